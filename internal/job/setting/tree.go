package setting

import (
	"bytes"
	"encoding/json"

	"github.com/cedant-sim/cedant/internal/history/textfile"
)

// builder makes a tree from YAML or JSON, and stops at the limits.
type builder struct {
	mistakes      *Mistakes
	flag          string   // the argument of --set that is being read, if any
	steps         []string // the path of the value that is being read
	values, bytes int
	stopped       bool
}

// ReadTree reads a job file. It gives nil where the file can't be read to its end.
func ReadTree(source []byte, mistakes *Mistakes) *Node {
	b := builder{mistakes: mistakes}
	if len(source) > MaxBytes {
		return b.stop(Origin{}, "the file is larger than %d MiB, the limit for a job", MaxBytes>>20)
	}
	text, err := textfile.Decode(source)
	if err != nil {
		return b.stop(Origin{}, "%v; a job is a YAML or JSON file", err)
	}
	root := b.read(text, "")
	switch {
	case b.stopped:
		return nil
	case !root.Given():
		return b.stop(Origin{}, "the file has no settings")
	case root.Kind != MappingNode:
		return b.stop(root.Origin, "this is not a job: a job is YAML or JSON, with settings such as \"version: 1\" and \"horizon: 1\"")
	}
	return root
}

// read takes JSON by its own rules, since YAML parsers refuse some of its escapes.
func (b *builder) read(text []byte, key string) *Node {
	if !json.Valid(text) {
		return b.readYAML(text, key)
	}
	source := jsonSource{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	source.UseNumber()
	return b.fromJSON(&source, key)
}

func (b *builder) at(line, column int) Origin {
	if b.flag != "" {
		return Origin{flag: b.flag}
	}
	return Origin{line: line, column: column}
}

func (b *builder) stop(at Origin, format string, args ...any) *Node {
	if !b.stopped {
		b.mistakes.add(at, "", format, args...)
	}
	b.stopped = true
	return nil
}

// within reads the value that lies one step further down.
func (b *builder) within(step string, read func() *Node) *Node {
	b.steps = append(b.steps, step)
	defer func() { b.steps = b.steps[:len(b.steps)-1] }()
	return read()
}

// admit counts one more value, and reports whether the tree is still within the limits.
func (b *builder) admit(at Origin, size int) bool {
	b.values++
	b.bytes += size
	switch {
	case len(b.steps) > maxNesting:
		b.stop(at, "settings are nested more than %d deep, or an alias holds itself", maxNesting)
	case b.values > maxValues:
		b.stop(at, "the job has more than %s values, counting each use of an alias", Grouped(maxValues))
	case b.bytes > MaxBytes:
		b.stop(at, "the job is larger than %d MiB, counting each use of an alias", MaxBytes>>20)
	}
	return !b.stopped
}

// mapping gathers keys, and finds those that are repeated.
type mapping struct {
	*Node
	seen map[string]int // the line of each key
}

func newMapping(at Origin) mapping {
	return mapping{&Node{Origin: at, Kind: MappingNode}, map[string]int{}}
}

// put adds a value, which takes the place of its key in messages.
func (b *builder) put(m mapping, at Origin, key string, value *Node) {
	if b.stopped {
		return
	}
	b.bytes += len(key)
	if line, repeated := m.seen[key]; repeated {
		path := ""
		for _, step := range b.steps {
			path = Join(path, step)
		}
		if line == at.line {
			b.mistakes.add(at, Join(path, key), "is repeated; give it once")
		} else {
			b.mistakes.add(at, Join(path, key), "is repeated: line %d already sets it", line)
		}
		return
	}
	m.seen[key], value.Origin = at.line, at
	m.Names = append(m.Names, key)
	m.Items = append(m.Items, value)
}
