package job

import (
	"slices"
)

// baseNotes is what reading the base leaves behind. Nothing changes it after that, so the variants
// read it without a lock. Its methods do nothing on nil.
type baseNotes struct {
	sections   map[*node]keys // for filling in the defaults
	past       past
	regression bool
	laws       map[*node]knownLaw
}

// knownLaw is a law of the base. Most variants share it, and an empirical one is slow to build.
type knownLaw struct {
	law
	scope scope
}

func (n *baseNotes) opened(s section) {
	if n != nil {
		n.sections[s.node] = s.keys
	}
}

func (n *baseNotes) keepLaw(l law, in scope) {
	if n != nil {
		n.laws[l.field.node] = knownLaw{l, in}
	}
}

// knownLaw gives the base's law where this variant has the same one, in the same setting.
func (r *reader) knownLaw(f field, in scope) (law, bool) {
	base := r.job.base
	known, ok := base.laws[f.node]
	if !ok || r.notes != nil || known.field.path != f.path || base.past.history != r.past.history ||
		known.scope.variables != in.variables || !slices.Equal(known.scope.starts, in.starts) {
		return law{}, false
	}
	if known.sampled {
		r.past.samples++
	}
	return known.law, true
}

// withDefaults copies the base, and adds the default of each key that it leaves out.
func (j *Job) withDefaults(n *node, known keys) *node {
	if n.kind != listNode && n.kind != mappingNode {
		return n
	}
	if opened, ok := j.base.sections[n]; ok {
		known = opened
	}
	filled := &node{kind: n.kind, keys: slices.Clone(n.keys), items: make([]*node, len(n.items))}
	for i, item := range n.items {
		filled.items[i] = j.withDefaults(item, nil)
	}
	for _, k := range known {
		// A scenario that turns to a model with nothing to observe would inherit an unknown key.
		if k.fallback == nil || n.child(k.name).given() || k.name == observedKey.name && j.variants.changes("claims.model") {
			continue
		}
		value := j.withDefaults(k.fallback, k.shape.keys)
		if i := slices.Index(n.keys, k.name); i >= 0 {
			filled.items[i] = value
		} else {
			filled.keys = append(filled.keys, k.name)
			filled.items = append(filled.items, value)
		}
	}
	return filled
}
