package job

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// reader turns one variant's tree into a scenario. It carries on past a mistake, with a zero in
// place of the faulty value, so that a user hears of all mistakes at once.
type reader struct {
	job      *Job
	thorough bool // it also makes the checks that are too slow to repeat for each shard
	mistakes Mistakes
	warnings []string
	// faults counts the values that could not be had, including those whose mistake was already named.
	faults int
	past   past
	notes  *baseNotes // not nil while reading the base
}

// field is a value with its path and what it may be. Its node is nil where it was left out.
type field struct {
	*node
	path  string
	shape *shape
}

// section is a group of settings whose keys have been checked.
type section struct {
	field
	keys keys
}

func (r *reader) fail(f field, format string, args ...any) {
	var at origin
	if f.node != nil {
		at = f.origin
	}
	r.faults++
	r.mistakes.add(at, f.path, format, args...)
}

func (r *reader) warn(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// swamped reports that there are more mistakes than are shown, so that it is not worth looking for more.
func (r *reader) swamped() bool { return len(r.mistakes) > mistakesShown }

// watch gives a function that reports whether all that was read since is sound.
func (r *reader) watch() func() bool {
	before := r.faults
	return func() bool { return r.faults == before }
}

// get gives a key's value, or else its default.
func (s section) get(name string) field {
	f := field{node: s.child(name), path: join(s.path, name), shape: anything}
	if k := s.keys.find(name); k != nil {
		f.shape = k.shape
		if !f.given() && k.fallback != nil {
			f.node = k.fallback
		}
	}
	return f
}

// missing is a key that was left out, placed at its section for a message.
func (s section) missing(name string) field { return field{node: s.node, path: join(s.path, name)} }

// group opens a field whose shape lists its keys.
func (r *reader) group(f field) section { return r.section(f, f.shape.keys) }

// section opens a group, and names the keys that are unknown or missing.
func (r *reader) section(f field, known keys) section {
	if !r.isMapping(f, known) {
		return section{field{path: f.path}, known}
	}
	s := section{f, known}
	var meant []string
	for i, name := range f.keys {
		if known.find(name) == nil && !r.swamped() {
			meant = append(meant, r.unknownKey(s, i))
		}
	}
	for _, k := range known {
		switch value := f.child(k.name); {
		case !k.required, value.given(), value != nil && math.IsInf(k.shape.span.most, 1):
		case value != nil:
			r.fail(s.get(k.name), "is blank, but needs a value")
		case !slices.Contains(meant, k.name):
			r.fail(s.missing(k.name), "is missing: %s", strings.ToLower(k.doc[:1])+strings.TrimSuffix(k.doc[1:], "."))
		}
	}
	r.notes.opened(s)
	return s
}

func (r *reader) isMapping(f field, known keys) bool {
	if f.given() && f.kind != mappingNode {
		r.fail(f, "is %s, but must be a group of settings, such as {%s: ...}", f.describe(), known[0].name)
	}
	return f.given() && f.kind == mappingNode
}

// unknownKey names a key that its section doesn't have, and gives the key that was likely meant.
func (r *reader) unknownKey(s section, i int) (meant string) {
	name, value := s.node.keys[i], s.items[i]
	f := field{node: value, path: join(s.path, name)}
	if hint := punctuationHint(s.node, i); hint != "" {
		r.fail(f, "is not a setting; %s", hint)
		meant, _, _ = strings.Cut(name, ":")
		return meant
	}
	unused := slices.DeleteFunc(s.keys.names(), func(name string) bool { return s.child(name) != nil })
	meant = nearest(name, unused)
	if meant == "" {
		meant = nearest(name, s.keys.names())
	}
	switch home := homeOf(name); {
	case home != "" && home != s.path && (meant == "" || s.path == ""):
		r.fail(f, "is not a setting here; it belongs under %s, so check its indentation", home)
		return ""
	case meant != "":
		r.fail(f, "is not a setting; did you mean %s?", meant)
	case s.path != "" && jobKeys.find(name) != nil && name != "name":
		r.fail(f, "is not a setting here; %s belongs at the top of the job", name)
	default:
		r.fail(f, "is not a setting here; choose from %s", series(s.keys.names(), "or"))
	}
	return meant
}

// homeOf is the top-level group that alone has a key, or "".
func homeOf(name string) string {
	switch {
	case simulationKeys.find(name) != nil:
		return "simulation"
	case name == "risk_aversion":
		return "objective"
	case name == models.by:
		return "claims"
	}
	return ""
}

// punctuationHint explains a key that YAML made of something else, as in {rate: max(1, t)}.
func punctuationHint(n *node, i int) string {
	switch name := n.keys[i]; {
	case n.items[i].given():
		return ""
	case strings.ContainsAny(name, ":="):
		return "write a key, a colon and a space, then the value"
	case i == 0:
		return ""
	case strings.ContainsAny(name, "()"), strings.Contains(n.items[i-1].text, "("):
		return "inside { } a comma ends a value, so put quotes around a formula that has one"
	case name != "" && unicode.IsDigit(rune(name[0])):
		return "inside { } a comma ends a value, so write numbers as 0.5 or 1_000"
	}
	return ""
}

// member opens a group of a family, and gives its index there, or -1.
func (r *reader) member(f field, of family) (section, int) {
	selector := keys{{name: of.by, shape: oneOf(of.names...)}}
	if !r.isMapping(f, selector) {
		return section{}, -1
	}
	s := section{f, selector}
	if !s.get(of.by).given() {
		if misspelt := nearest(of.by, f.keys); misspelt != "" && misspelt != of.by {
			r.fail(s.get(misspelt), "is not a setting; did you mean %s?", of.by)
		} else {
			r.fail(s.missing(of.by), "is missing; choose from %s", series(of.names, "or"))
		}
		return section{}, -1
	}
	name := r.choice(s.get(of.by))
	if name == "" {
		name = nearest(s.get(of.by).text, of.names) // so as to find its other mistakes too
	}
	i := slices.Index(of.names, name)
	if i < 0 {
		return section{}, -1
	}
	return r.section(f, of.members[i]), i
}

// either reports a section that doesn't have exactly one of two keys.
func (r *reader) either(s section, one, other string) {
	switch a, b := s.get(one), s.get(other); {
	case a.given() && b.given():
		r.fail(b, "can't be given with %s; remove one of them", one)
	case s.given() && !a.given() && !b.given() && !s.misspells(one) && !s.misspells(other):
		r.fail(s.field, "needs %s or %s", one, other)
	}
}

// misspells reports whether an unknown key stands for this one, which then needn't be called missing.
func (s section) misspells(name string) bool {
	return slices.ContainsFunc(s.node.keys, func(written string) bool {
		return s.keys.find(written) == nil && nearest(written, []string{name}) != ""
	})
}
