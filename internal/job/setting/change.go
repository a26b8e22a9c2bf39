package setting

import (
	"slices"
	"strconv"
	"strings"
)

// Change gives one setting a new value, as --set, a scenario and a sweep do.
type Change struct {
	Path  string
	Value *Node
}

// ReadFlag reads the argument of --set. Its value is YAML.
func ReadFlag(flag string, mistakes *Mistakes) (Change, bool) {
	b := builder{mistakes: mistakes, flag: flag}
	path, text, found := strings.Cut(flag, "=")
	path = strings.TrimSpace(path)
	switch {
	case !found || path == "":
		b.stop(Origin{flag: flag}, "--set takes PATH=VALUE, such as treaty.loading=0.5")
	case strings.TrimSpace(text) == "":
		b.stop(Origin{flag: flag}, "the value is missing; write null to remove a setting")
	default:
		return Change{path, b.read([]byte(text), path)}, !b.stopped
	}
	return Change{}, false
}

// Apply gives a new tree, which shares with the old all that the change doesn't touch.
func (c Change) Apply(root *Node, mistakes *Mistakes) *Node {
	steps := strings.Split(c.Path, ".")
	if len(steps) > maxNesting || slices.Contains(steps, "") {
		mistakes.add(c.Value.Origin, "", "%s is not the path of a setting, such as treaty.loading", Quote(c.Path))
		return root
	}
	if changed := c.descend(root, "", "", steps, mistakes); changed != nil {
		return changed
	}
	return root
}

// descend changes n, which has the given path and key. It gives nil where the steps lead nowhere.
func (c Change) descend(n *Node, path, key string, steps []string, mistakes *Mistakes) *Node {
	if len(steps) == 0 {
		return c.Value
	}
	if !n.Given() {
		n = &Node{Origin: c.Value.Origin, Kind: MappingNode}
	}
	if n.IsScalar() {
		mistakes.add(c.Value.Origin, Join("", c.Path), "can't be set, since %s is %s", path, n.Describe())
		return nil
	}
	changed := *n
	changed.Items = slices.Clone(n.Items)
	i, used := n.find(steps)
	switch {
	case i < 0 && n.Kind == ListNode:
		mistakes.add(c.Value.Origin, Join("", c.Path), "can't be set, since %s has no entry %s%s",
			path, Quote(steps[0]), Suggestion(steps[0], n.labels()))
		return nil
	case i < 0:
		if key == "control" || key == "set" || key == "sweep" {
			used = len(steps) // their keys have dots of their own
		}
		i = len(n.Items)
		changed.Names = append(slices.Clone(n.Names), strings.Join(steps[:used], "."))
		changed.Items = append(changed.Items, nil)
	case used == len(steps) && !c.Value.Given() && key != "control" && key != "set": // there, null is a value
		if n.Kind == MappingNode {
			changed.Names = slices.Delete(slices.Clone(n.Names), i, i+1)
		}
		changed.Items = slices.Delete(changed.Items, i, i+1)
		return &changed
	}
	step := strings.Join(steps[:used], ".")
	next := step
	if n.Kind == ListNode {
		next = "" // an entry may have any name
	}
	changed.Items[i] = c.descend(changed.Items[i], Join(path, step), next, steps[used:], mistakes)
	if changed.Items[i] == nil {
		return nil
	}
	return &changed
}

// find gives the child that the first steps name, and how many steps its name takes.
func (n *Node) find(steps []string) (index, used int) {
	for used = len(steps); used > 0; used-- {
		name := strings.Join(steps[:used], ".")
		if n.Kind == MappingNode {
			index = slices.Index(n.Names, name)
		} else {
			index = slices.IndexFunc(n.Items, func(item *Node) bool { return item.EntryName() == name })
		}
		if index >= 0 {
			return index, used
		}
	}
	if i, err := strconv.Atoi(steps[0]); err == nil && n.Kind == ListNode && i >= 0 && i < len(n.Items) {
		return i, 1
	}
	return -1, 1
}

// EntryName is a list entry's name, or "".
func (n *Node) EntryName() string {
	if name := n.Child("name"); name.IsScalar() {
		return name.Text
	}
	return ""
}

// LabelAt is what a path calls a list's entry: its name, or else its index.
func (n *Node) LabelAt(i int) string {
	if name := n.Items[i].EntryName(); name != "" {
		return name
	}
	return strconv.Itoa(i)
}

func (n *Node) labels() []string {
	labels := make([]string, len(n.Items))
	for i := range labels {
		labels[i] = n.LabelAt(i)
	}
	return labels
}

// At is the value at a dotted path, or nil.
func (n *Node) At(path string) *Node {
	for steps := strings.Split(path, "."); len(steps) > 0; {
		if !n.Given() {
			return nil
		}
		i, used := n.find(steps)
		if i < 0 {
			return nil
		}
		n, steps = n.Items[i], steps[used:]
	}
	return n
}

// NumberOf is a number as a setting's value.
func NumberOf(value float64) *Node {
	return newScalar(Origin{}, "", strconv.FormatFloat(value, 'g', -1, 64))
}
