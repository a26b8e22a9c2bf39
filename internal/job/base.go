package job

import (
	"slices"

	"github.com/cedant-sim/cedant/internal/job/setting"
)

// withDefaults copies the base, and adds the default of each key that it leaves out.
func (j *Job) withDefaults(n *setting.Node, known setting.Keys) *setting.Node {
	if n.Kind != setting.ListNode && n.Kind != setting.MappingNode {
		return n
	}
	if opened, ok := j.base.Sections[n]; ok {
		known = opened
	}
	filled := &setting.Node{Kind: n.Kind, Names: slices.Clone(n.Names), Items: make([]*setting.Node, len(n.Items))}
	for i, item := range n.Items {
		filled.Items[i] = j.withDefaults(item, nil)
	}
	for _, k := range known {
		// A scenario that turns to a model with nothing to observe would inherit an unknown key.
		if k.Fallback == nil || n.Child(k.Name).Given() || k.Name == setting.ObservedKey.Name && j.variants.changes("claims.model") {
			continue
		}
		value := j.withDefaults(k.Fallback, k.Shape.Keys)
		if i := slices.Index(n.Names, k.Name); i >= 0 {
			filled.Items[i] = value
		} else {
			filled.Names = append(filled.Names, k.Name)
			filled.Items = append(filled.Items, value)
		}
	}
	return filled
}
