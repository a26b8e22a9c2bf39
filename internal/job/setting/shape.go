package setting

import (
	"slices"
)

type shapeKind uint8

const (
	anyShape shapeKind = iota
	numberShape
	formulaShape
	textShape
	truthShape
	choiceShape
	listShape
	groupShape
	pathsShape  // a mapping whose keys are paths of settings
	eitherShape // a list, or else something else
	namedShape  // one of the schema's definitions
)

// Shape says what a key's value may be.
type Shape struct {
	kind       shapeKind
	Range      Span     // of a number, or of the length of a list
	Choices    []string // of a choiceShape
	Item       *Shape   // of a list, or of the values by path
	Otherwise  *Shape   // of an eitherShape that is no list; Item is the list
	Keys       Keys     // of a group
	definition string   // of a namedShape
	orOptions  bool     // a choice among numbers may stand in its place
	orLaw      bool     // a law may stand in its place
}

// The shapes that need no range.
var (
	Anything = &Shape{}
	Label    = &Shape{kind: textShape}
	Boolean  = &Shape{kind: truthShape}
)

// NumberIn is a number in a range.
func NumberIn(s Span) *Shape { return &Shape{kind: numberShape, Range: s} }

// FormulaIn is a number, or a formula that starts in the range.
func FormulaIn(s Span) *Shape { return &Shape{kind: formulaShape, Range: s} }

// OneOf is one of some words.
func OneOf(choices ...string) *Shape { return &Shape{kind: choiceShape, Choices: choices} }

// GroupOf is a group with these keys.
func GroupOf(k Keys) *Shape { return &Shape{kind: groupShape, Keys: k} }

// ByPath is a mapping from the paths of settings to items.
func ByPath(item *Shape) *Shape { return &Shape{kind: pathsShape, Item: item} }

// Defined is one of the schema's definitions.
func Defined(definition string) *Shape { return &Shape{kind: namedShape, definition: definition} }

// ListOf is a list of so many items.
func ListOf(item *Shape, least, most float64) *Shape {
	return &Shape{kind: listShape, Item: item, Range: Span{Least: least, Most: most}}
}

// OrLaw lets a law stand in place of the shape.
func OrLaw(s *Shape) *Shape {
	s.orLaw = true
	return s
}

// Key is one setting of a group.
type Key struct {
	Name     string
	Shape    *Shape
	Required bool
	Fallback *Node // its default, if it has one
	doc      string
}

// Need is a key that must be given.
func Need(name string, s *Shape, doc string) Key {
	return Key{Name: name, Shape: s, Required: true, doc: doc}
}

// May is a key that may be left out.
func May(name string, s *Shape, doc string) Key { return Key{Name: name, Shape: s, doc: doc} }

// Or gives a key a default, written as in a job file.
func (k Key) Or(fallback string) Key {
	b := builder{mistakes: new(Mistakes)}
	k.Fallback = b.read([]byte(fallback), k.Name)
	return k
}

// Keys are the settings that a group may have.
type Keys []Key

// Find gives the key of that name, or nil.
func (k Keys) Find(name string) *Key {
	for i := range k {
		if k[i].Name == name {
			return &k[i]
		}
	}
	return nil
}

func (k Keys) names() []string {
	names := make([]string, len(k))
	for i := range k {
		names[i] = k[i].Name
	}
	return names
}

// Family is a group whose keys depend on the value of one of them, as those of a law do on "law".
type Family struct {
	By, Doc string
	names   []string
	Members []Keys
}

// Add gives the family a member with keys of its own.
func (f *Family) Add(name string, own Keys) {
	f.names = append(f.names, name)
	f.Members = append(f.Members, slices.Concat(Keys{Need(f.By, OneOf(name), f.Doc)}, own))
}
