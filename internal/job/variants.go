package job

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/messages/result"
)

const baseName = "base"

// variant is a scenario as a list of changes to the base.
type variant struct {
	name    string
	changes []change
	swept   bool
}

// axis is one setting of a sweep.
type axis struct {
	path   string
	values []*node
}

// variants holds a job's scenarios, and its sweep without writing out the combinations.
type variants struct {
	listed       []variant
	axes         []axis
	combinations int
}

func (v *variants) count() int { return 1 + len(v.listed) + v.combinations }

// at gives the base, then the listed scenarios, then the sweep with its last setting changing fastest.
func (v *variants) at(i int) variant {
	switch {
	case i == 0:
		return variant{name: baseName}
	case i <= len(v.listed):
		return v.listed[i-1]
	}
	i -= 1 + len(v.listed)
	changes := make([]change, len(v.axes))
	names := make([]string, len(v.axes))
	for a, axis := range slices.Backward(v.axes) {
		value := axis.values[i%len(axis.values)]
		i /= len(axis.values)
		changes[a] = change{axis.path, value}
		names[a] = axis.path + "=" + spell(value)
	}
	return variant{name: strings.Join(names, ", "), changes: changes, swept: true}
}

// spell writes a value for a scenario's name, on one line.
func spell(value *node) string {
	if value.isScalar() {
		return strings.Join(strings.Fields(value.text), " ")
	}
	return string(appendJSON(nil, value))
}

// changes reports whether any variant sets this path.
func (v *variants) changes(path string) bool {
	return slices.ContainsFunc(v.axes, func(a axis) bool { return a.path == path }) ||
		slices.ContainsFunc(v.listed, func(listed variant) bool {
			return slices.ContainsFunc(listed.changes, func(c change) bool { return c.path == path })
		})
}

func (v variant) settings() []result.Setting {
	var settings []result.Setting
	for _, c := range v.changes {
		settings = append(settings, result.Setting{Path: c.path, Value: appendJSON(nil, c.value)})
	}
	return settings
}

func (r *reader) variants(top section) variants {
	var all variants
	taken := map[string]bool{baseName: true}
	for _, entry := range r.list(top.get("scenarios")) {
		s := r.group(entry)
		all.listed = append(all.listed, variant{name: r.name(s.get("name"), taken), changes: r.changes(s.get("set"))})
	}
	sweep := top.get("sweep")
	combinations := 1.0
	for _, c := range r.changes(sweep) {
		if values := r.sweptValues(field{node: c.value, path: join(sweep.path, c.path)}); values != nil {
			all.axes = append(all.axes, axis{c.path, values})
			combinations *= float64(len(values))
		}
	}
	if all.axes == nil {
		return all
	}
	if total := combinations + float64(len(all.listed)); total > maxVariants {
		r.fail(sweep, "brings the job to %s scenarios, but the limit is %s", grouped(total), grouped(maxVariants))
		return variants{listed: all.listed}
	}
	all.combinations = int(combinations)
	if r.thorough && len(all.listed) > 0 {
		for i := 1 + len(all.listed); i < all.count(); i++ {
			if name := all.at(i).name; taken[name] {
				r.fail(sweep, "makes a scenario named %s, but one of scenarios has that name", quote(name))
			}
		}
	}
	return all
}

// changes reads a mapping whose keys are paths of settings.
func (r *reader) changes(f field) []change {
	if !r.isMapping(f, keys{{name: "treaty.loading"}}) {
		return nil
	}
	if len(f.keys) > maxChanges {
		r.fail(f, "changes %d settings, but the limit is %d", len(f.keys), maxChanges)
		return nil
	}
	var changes []change
	for i, path := range f.keys {
		if first, _, _ := strings.Cut(path, "."); first == "scenarios" || first == "sweep" || first == "version" {
			r.fail(field{node: f.items[i], path: join(f.path, path)}, "is not allowed: a scenario can't change %s", first)
			continue
		}
		changes = append(changes, change{path, f.items[i]})
	}
	return changes
}

// sweptValues reads a list in which null is a value: it removes the setting.
func (r *reader) sweptValues(f field) []*node {
	if f.kind != listNode || len(f.items) == 0 {
		r.fail(f, "must be a list of one or more values, as in treaty.loading: [0.2, 0.4]")
		return nil
	}
	seen := map[string]bool{}
	for _, value := range f.items {
		spelling := spell(value)
		if seen[spelling] {
			r.fail(field{node: value, path: f.path}, "has %s twice", spelling)
		}
		seen[spelling] = true
	}
	return f.items
}
