package job

import (
	"slices"
	"strconv"
	"strings"
)

// change gives one setting a new value, as --set, a scenario and a sweep do.
type change struct {
	path  string
	value *node
}

// readFlag reads the argument of --set. Its value is YAML.
func readFlag(flag string, mistakes *Mistakes) (change, bool) {
	b := builder{mistakes: mistakes, flag: flag}
	path, text, found := strings.Cut(flag, "=")
	path = strings.TrimSpace(path)
	switch {
	case !found || path == "":
		b.stop(origin{flag: flag}, "--set takes PATH=VALUE, such as treaty.loading=0.5")
	case strings.TrimSpace(text) == "":
		b.stop(origin{flag: flag}, "the value is missing; write null to remove a setting")
	default:
		return change{path, b.read([]byte(text), path)}, !b.stopped
	}
	return change{}, false
}

// apply gives a new tree, which shares with the old all that the change doesn't touch.
func (c change) apply(root *node, mistakes *Mistakes) *node {
	steps := strings.Split(c.path, ".")
	if len(steps) > maxNesting || slices.Contains(steps, "") {
		mistakes.add(c.value.origin, "", "%s is not the path of a setting, such as treaty.loading", quote(c.path))
		return root
	}
	if changed := c.descend(root, "", "", steps, mistakes); changed != nil {
		return changed
	}
	return root
}

// descend changes n, which has the given path and key. It gives nil where the steps lead nowhere.
func (c change) descend(n *node, path, key string, steps []string, mistakes *Mistakes) *node {
	if len(steps) == 0 {
		return c.value
	}
	if !n.given() {
		n = &node{origin: c.value.origin, kind: mappingNode}
	}
	if n.isScalar() {
		mistakes.add(c.value.origin, join("", c.path), "can't be set, since %s is %s", path, n.describe())
		return nil
	}
	changed := *n
	changed.items = slices.Clone(n.items)
	i, used := n.find(steps)
	switch {
	case i < 0 && n.kind == listNode:
		mistakes.add(c.value.origin, join("", c.path), "can't be set, since %s has no entry %s%s",
			path, quote(steps[0]), suggestion(steps[0], n.labels()))
		return nil
	case i < 0:
		if key == "control" || key == "set" || key == "sweep" {
			used = len(steps) // their keys have dots of their own
		}
		i = len(n.items)
		changed.keys = append(slices.Clone(n.keys), strings.Join(steps[:used], "."))
		changed.items = append(changed.items, nil)
	case used == len(steps) && !c.value.given() && key != "control" && key != "set": // there, null is a value
		if n.kind == mappingNode {
			changed.keys = slices.Delete(slices.Clone(n.keys), i, i+1)
		}
		changed.items = slices.Delete(changed.items, i, i+1)
		return &changed
	}
	step := strings.Join(steps[:used], ".")
	next := step
	if n.kind == listNode {
		next = "" // an entry may have any name
	}
	changed.items[i] = c.descend(changed.items[i], join(path, step), next, steps[used:], mistakes)
	if changed.items[i] == nil {
		return nil
	}
	return &changed
}

// find gives the child that the first steps name, and how many steps its name takes.
func (n *node) find(steps []string) (index, used int) {
	for used = len(steps); used > 0; used-- {
		name := strings.Join(steps[:used], ".")
		if n.kind == mappingNode {
			index = slices.Index(n.keys, name)
		} else {
			index = slices.IndexFunc(n.items, func(item *node) bool { return item.name() == name })
		}
		if index >= 0 {
			return index, used
		}
	}
	if i, err := strconv.Atoi(steps[0]); err == nil && n.kind == listNode && i >= 0 && i < len(n.items) {
		return i, 1
	}
	return -1, 1
}

// name is a list entry's name, or "".
func (n *node) name() string {
	if name := n.child("name"); name.isScalar() {
		return name.text
	}
	return ""
}

// label is what a path calls a list's entry: its name, or else its index.
func (n *node) label(i int) string {
	if name := n.items[i].name(); name != "" {
		return name
	}
	return strconv.Itoa(i)
}

func (n *node) labels() []string {
	labels := make([]string, len(n.items))
	for i := range labels {
		labels[i] = n.label(i)
	}
	return labels
}
