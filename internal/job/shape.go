package job

import "slices"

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
	pathsShape // a mapping whose keys are paths of settings
	namedShape // one of the schema's definitions
)

// shape says what a key's value may be.
type shape struct {
	kind       shapeKind
	span       span     // of a number, or of the length of a list
	choices    []string // of a choiceShape
	item       *shape   // of a list, or of the values by path
	keys       keys     // of a group
	definition string   // of a namedShape
	orLaw      bool     // a law may stand in its place
}

var (
	anything = &shape{}
	label    = &shape{kind: textShape}
	truth    = &shape{kind: truthShape}
)

func numberIn(s span) *shape         { return &shape{kind: numberShape, span: s} }
func formulaIn(s span) *shape        { return &shape{kind: formulaShape, span: s} }
func oneOf(choices ...string) *shape { return &shape{kind: choiceShape, choices: choices} }
func group(k keys) *shape            { return &shape{kind: groupShape, keys: k} }
func byPath(item *shape) *shape      { return &shape{kind: pathsShape, item: item} }
func named(definition string) *shape { return &shape{kind: namedShape, definition: definition} }

func listOf(item *shape, least, most float64) *shape {
	return &shape{kind: listShape, item: item, span: span{least: least, most: most}}
}

func orLaw(s *shape) *shape {
	s.orLaw = true
	return s
}

// key is one setting of a group.
type key struct {
	name     string
	shape    *shape
	required bool
	fallback *node // its default, if it has one
	doc      string
}

func need(name string, s *shape, doc string) key {
	return key{name: name, shape: s, required: true, doc: doc}
}

func may(name string, s *shape, doc string) key { return key{name: name, shape: s, doc: doc} }

// or gives a key a default, written as in a job file.
func (k key) or(fallback string) key {
	b := builder{mistakes: new(Mistakes)}
	k.fallback = b.read([]byte(fallback), k.name)
	return k
}

type keys []key

func (k keys) find(name string) *key {
	for i := range k {
		if k[i].name == name {
			return &k[i]
		}
	}
	return nil
}

func (k keys) names() []string {
	names := make([]string, len(k))
	for i := range k {
		names[i] = k[i].name
	}
	return names
}

// family is a group whose keys depend on the value of one of them, as a law's do on "law".
type family struct {
	by, doc string
	names   []string
	members []keys
}

func (f *family) add(name string, own keys) {
	f.names = append(f.names, name)
	f.members = append(f.members, slices.Concat(keys{need(f.by, oneOf(name), f.doc)}, own))
}
