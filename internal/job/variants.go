package job

import (
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/job/setting"
	"github.com/cedant-sim/cedant/messages/result"
)

const baseName = "base"

// variant is a scenario as a list of changes to the base.
type variant struct {
	name    string
	changes []setting.Change
	swept   bool
}

// axis is one setting of a sweep.
type axis struct {
	path   string
	values []*setting.Node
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
	changes := make([]setting.Change, len(v.axes))
	names := make([]string, len(v.axes))
	for a, axis := range slices.Backward(v.axes) {
		value := axis.values[i%len(axis.values)]
		i /= len(axis.values)
		changes[a] = setting.Change{Path: axis.path, Value: value}
		names[a] = axis.path + "=" + spell(value)
	}
	return variant{name: strings.Join(names, ", "), changes: changes, swept: true}
}

// spell writes a value for a scenario's name, on one line.
func spell(value *setting.Node) string {
	if value.IsScalar() {
		return strings.Join(strings.Fields(value.Text), " ")
	}
	return string(setting.AppendJSON(nil, value))
}

// changes reports whether any variant sets this path.
func (v *variants) changes(path string) bool {
	return slices.ContainsFunc(v.axes, func(a axis) bool { return a.path == path }) ||
		slices.ContainsFunc(v.listed, func(listed variant) bool {
			return slices.ContainsFunc(listed.changes, func(c setting.Change) bool { return c.Path == path })
		})
}

func (v variant) settings() []result.Setting {
	var settings []result.Setting
	for _, c := range v.changes {
		settings = append(settings, result.Setting{Path: c.Path, Value: setting.AppendJSON(nil, c.Value)})
	}
	return settings
}

func (r *reader) variants(top setting.Section) variants {
	var all variants
	taken := map[string]bool{baseName: true}
	for _, entry := range r.List(top.Get("scenarios")) {
		s := r.Group(entry)
		all.listed = append(all.listed, variant{name: r.UniqueName(s.Get("name"), taken), changes: r.changes(s.Get("set"))})
	}
	sweep := top.Get("sweep")
	combinations := 1.0
	for _, c := range r.changes(sweep) {
		if values := r.sweptValues(setting.Field{Node: c.Value, Path: setting.Join(sweep.Path, c.Path)}); values != nil {
			all.axes = append(all.axes, axis{c.Path, values})
			combinations *= float64(len(values))
		}
	}
	if all.axes == nil {
		return all
	}
	if total := combinations + float64(len(all.listed)); total > maxVariants {
		r.Fail(sweep, "brings the job to %s scenarios, but the limit is %s", setting.Grouped(total), setting.Grouped(maxVariants))
		return variants{listed: all.listed}
	}
	all.combinations = int(combinations)
	if r.thorough && len(all.listed) > 0 {
		for i := 1 + len(all.listed); i < all.count(); i++ {
			if name := all.at(i).name; taken[name] {
				r.Fail(sweep, "makes a scenario named %s, but one of scenarios has that name", setting.Quote(name))
			}
		}
	}
	return all
}

// changes reads a mapping whose keys are paths of settings.
func (r *reader) changes(f setting.Field) []setting.Change {
	if !r.IsMapping(f, setting.Keys{{Name: "treaty.loading"}}) {
		return nil
	}
	if len(f.Names) > setting.MaxChanges {
		r.Fail(f, "changes %d settings, but the limit is %d", len(f.Names), setting.MaxChanges)
		return nil
	}
	var changes []setting.Change
	for i, path := range f.Names {
		if first, _, _ := strings.Cut(path, "."); first == "scenarios" || first == "sweep" || first == "version" {
			r.Fail(setting.Field{Node: f.Items[i], Path: setting.Join(f.Path, path)}, "is not allowed: a scenario can't change %s", first)
			continue
		}
		changes = append(changes, setting.Change{Path: path, Value: f.Items[i]})
	}
	return changes
}

// sweptValues reads a list in which null is a value: it removes the setting.
func (r *reader) sweptValues(f setting.Field) []*setting.Node {
	if f.Kind != setting.ListNode || len(f.Items) == 0 {
		r.Fail(f, "must be a list of one or more values, as in treaty.loading: [0.2, 0.4]")
		return nil
	}
	seen := map[string]bool{}
	for _, value := range f.Items {
		spelling := spell(value)
		if seen[spelling] {
			r.Fail(setting.Field{Node: value, Path: f.Path}, "has %s twice", spelling)
		}
		seen[spelling] = true
	}
	return f.Items
}
