package setting

import "slices"

// BaseNotes is what reading the base leaves behind. Nothing changes it after that, so the variants
// read it without a lock. Its methods do nothing on nil.
type BaseNotes struct {
	// Sections has the keys of each group, for filling in the defaults.
	Sections map[*Node]Keys
	laws     map[*Node]knownLaw
}

// NewBaseNotes makes empty notes.
func NewBaseNotes() *BaseNotes {
	return &BaseNotes{Sections: map[*Node]Keys{}, laws: map[*Node]knownLaw{}}
}

// knownLaw is a law of the base. Most variants share it, and an empirical one is slow to build.
type knownLaw struct {
	Law
	scope  Scope
	record *Record
}

func (n *BaseNotes) opened(s Section) {
	if n != nil {
		n.Sections[s.Node] = s.Known
	}
}

func (n *BaseNotes) keepLaw(l Law, in Scope, record *Record) {
	if n != nil {
		n.laws[l.Field.Node] = knownLaw{l, in, record}
	}
}

// knownLaw gives the base's law where this variant has the same one, in the same setting.
func (r *Reader) knownLaw(f Field, in Scope) (Law, bool) {
	known, ok := r.Base.laws[f.Node]
	if !ok || r.Notes != nil || known.Field.Path != f.Path || known.record != r.Past.Record ||
		known.scope.Variables != in.Variables || !slices.Equal(known.scope.Starts, in.Starts) {
		return Law{}, false
	}
	if known.sampled {
		r.Past.Samples++
	}
	return known.Law, true
}
