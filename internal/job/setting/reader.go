// Package setting reads the settings of a job file: its tree of values, the keys that each group may
// have, and the laws, formulas and prices that every model is written in. A model reads its own keys
// with it, through Model. It imports model, portfolio and the YAML parser.
package setting

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/cedant-sim/cedant/internal/model"
)

// Reader turns a tree into typed settings. It carries on past a mistake, with a zero in place of the
// faulty value, so that a user hears of all mistakes at once.
type Reader struct {
	Mistakes Mistakes
	Warnings []string
	// Faults counts the values that could not be had, including those whose mistake was already named.
	Faults int
	Past   Past
	// Attachments has the files that the job names, other than its histories.
	Attachments Attachments
	Horizon     float64 // the job's
	// ReadLine reads the claims of one line of a portfolio, with its history.
	ReadLine func(line Section) Risk
	// Base is what reading the base scenario left behind, and Notes is the same while that is being read.
	Base, Notes *BaseNotes
	// TopKeys and HomeOf place a key that stands at the wrong depth. HomeOf gives the top-level group
	// that alone has a key, or "".
	TopKeys Keys
	HomeOf  func(name string) string
}

// Report names the faults that a shared check finds, each at its line. Their settings lie under a field.
func (r *Reader) Report(under Field, check func(*model.Faults)) {
	faults := model.Faults{LawsChecked: true}
	check(&faults)
	for _, fault := range faults.Found {
		r.Fail(under.below(fault.Setting), "%s", fault.Message)
	}
}

// below follows a dotted path. A setting that was left out is placed at the nearest group that is there.
func (f Field) below(path string) Field {
	for step := range strings.SplitSeq(path, ".") {
		if step == "" {
			continue
		}
		next := Field{Node: f.Node, Path: Join(f.Path, step)}
		if f.Given() {
			if i, _ := f.find([]string{step}); i >= 0 && f.Kind == ListNode {
				next = Field{Node: f.Items[i], Path: Join(f.Path, f.LabelAt(i))}
			} else if i >= 0 {
				next.Node = f.Items[i]
			}
		}
		f = next
	}
	return f
}

// Field is a value with its path and what it may be. Its node is nil where it was left out.
type Field struct {
	*Node
	Path  string
	Shape *Shape
}

// Section is a group of settings whose keys have been checked.
type Section struct {
	Field
	Known Keys
}

// Fail names a mistake. The message completes a sentence that starts with the field's path.
func (r *Reader) Fail(f Field, format string, args ...any) {
	var at Origin
	if f.Node != nil {
		at = f.Origin
	}
	r.Faults++
	r.Mistakes.add(at, f.Path, format, args...)
}

// Warn notes something that is legal but doubtful.
func (r *Reader) Warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// swamped reports that there are more mistakes than are shown, so that it is not worth looking for more.
func (r *Reader) swamped() bool { return len(r.Mistakes) > MistakesShown }

// Watch gives a function that reports whether all that was read since is sound.
func (r *Reader) Watch() func() bool {
	before := r.Faults
	return func() bool { return r.Faults == before }
}

// Get gives a key's value, or else its default.
func (s Section) Get(name string) Field {
	f := Field{Node: s.Child(name), Path: Join(s.Path, name), Shape: Anything}
	if k := s.Known.Find(name); k != nil {
		f.Shape = k.Shape
		if !f.Given() && k.Fallback != nil {
			f.Node = k.Fallback
		}
	}
	return f
}

// Missing is a key that was left out, placed at its section for a message.
func (s Section) Missing(name string) Field { return Field{Node: s.Node, Path: Join(s.Path, name)} }

// Group opens a field whose shape lists its keys.
func (r *Reader) Group(f Field) Section { return r.Section(f, f.Shape.Keys) }

// Section opens a group, and names the keys that are unknown or missing.
func (r *Reader) Section(f Field, known Keys) Section {
	if !r.IsMapping(f, known) {
		return Section{Field{Path: f.Path}, known}
	}
	s := Section{f, known}
	var meant []string
	for i, name := range f.Names {
		if known.Find(name) == nil && !r.swamped() {
			meant = append(meant, r.unknownKey(s, i))
		}
	}
	for _, k := range known {
		switch value := f.Child(k.Name); {
		case !k.Required, value.Given(), value != nil && math.IsInf(k.Shape.Range.Most, 1):
		case value != nil:
			r.Fail(s.Get(k.Name), "is blank, but needs a value")
		case !slices.Contains(meant, k.Name):
			r.Fail(s.Missing(k.Name), "is missing: %s", strings.ToLower(k.doc[:1])+strings.TrimSuffix(k.doc[1:], "."))
		}
	}
	r.Notes.opened(s)
	return s
}

// IsMapping reports whether a field is a group, and names one that is something else.
func (r *Reader) IsMapping(f Field, known Keys) bool {
	if f.Given() && f.Kind != MappingNode {
		r.Fail(f, "is %s, but must be a group of settings, such as {%s: ...}", f.Describe(), known[0].Name)
	}
	return f.Given() && f.Kind == MappingNode
}

// unknownKey names a key that its section doesn't have, and gives the key that was likely meant.
func (r *Reader) unknownKey(s Section, i int) (meant string) {
	name, value := s.Names[i], s.Items[i]
	f := Field{Node: value, Path: Join(s.Path, name)}
	if hint := punctuationHint(s.Node, i); hint != "" {
		r.Fail(f, "is not a setting; %s", hint)
		meant, _, _ = strings.Cut(name, ":")
		return meant
	}
	unused := slices.DeleteFunc(s.Known.names(), func(name string) bool { return s.Child(name) != nil })
	meant = Nearest(name, unused)
	if meant == "" {
		meant = Nearest(name, s.Known.names())
	}
	switch home := r.HomeOf(name); {
	case home != "" && home != s.Path && (meant == "" || s.Path == ""):
		r.Fail(f, "is not a setting here; it belongs under %s, so check its indentation", home)
		return ""
	case meant != "":
		r.Fail(f, "is not a setting; did you mean %s?", meant)
	case s.Path != "" && r.TopKeys.Find(name) != nil && name != "name":
		r.Fail(f, "is not a setting here; %s belongs at the top of the job", name)
	default:
		r.Fail(f, "is not a setting here; choose from %s", series(s.Known.names(), "or"))
	}
	return meant
}

// punctuationHint explains a key that YAML made of something else, as in {rate: max(1, t)}.
func punctuationHint(n *Node, i int) string {
	switch name := n.Names[i]; {
	case n.Items[i].Given():
		return ""
	case strings.ContainsAny(name, ":="):
		return "write a key, a colon and a space, then the value"
	case i == 0:
		return ""
	case strings.ContainsAny(name, "()"), strings.Contains(n.Items[i-1].Text, "("):
		return "inside { } a comma ends a value, so put quotes around a formula that has one"
	case name != "" && unicode.IsDigit(rune(name[0])):
		return "inside { } a comma ends a value, so write numbers as 0.5 or 1_000"
	}
	return ""
}

// Member opens a group of a family, and gives its index there, or -1.
func (r *Reader) Member(f Field, of Family) (Section, int) {
	selector := Keys{{Name: of.By, Shape: OneOf(of.names...)}}
	if !r.IsMapping(f, selector) {
		return Section{}, -1
	}
	s := Section{f, selector}
	if !s.Get(of.By).Given() {
		if misspelt := Nearest(of.By, f.Names); misspelt != "" && misspelt != of.By {
			r.Fail(s.Get(misspelt), "is not a setting; did you mean %s?", of.By)
		} else {
			r.Fail(s.Missing(of.By), "is missing; choose from %s", series(of.names, "or"))
		}
		return Section{}, -1
	}
	name := r.Choice(s.Get(of.By))
	if name == "" {
		name = Nearest(s.Get(of.By).Text, of.names) // so as to find its other mistakes too
	}
	i := slices.Index(of.names, name)
	if i < 0 {
		return Section{}, -1
	}
	return r.Section(f, of.Members[i]), i
}

// Either reports a section that doesn't have exactly one of two keys.
func (r *Reader) Either(s Section, one, other string) {
	switch a, b := s.Get(one), s.Get(other); {
	case a.Given() && b.Given():
		r.Fail(b, "can't be given with %s; remove one of them", one)
	case s.Given() && !a.Given() && !b.Given() && !s.Misspells(one) && !s.Misspells(other):
		r.Fail(s.Field, "needs %s or %s", one, other)
	}
}

// Misspells reports whether an unknown key stands for this one, which then needn't be called missing.
func (s Section) Misspells(name string) bool {
	return slices.ContainsFunc(s.Names, func(written string) bool {
		return s.Known.Find(written) == nil && Nearest(written, []string{name}) != ""
	})
}
