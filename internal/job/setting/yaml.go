package setting

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (b *builder) readYAML(text []byte, key string) *Node {
	documents, err := parseYAML(text)
	switch {
	case err != nil && looksLikeJSON.Match(text):
		return b.stopAtJSONError(text)
	case err != nil:
		line := faultyLine(text, err)
		lines := bytes.Split(text, []byte("\n"))
		if line > 1 && hasHardSpace(lines[line-2]) {
			line-- // it made that line's key into text that runs on
		}
		return b.stop(b.at(line, 0), "can't read the YAML: %s", explainSyntax(err, lines[line-1]))
	case len(documents) == 0:
		return &Node{Origin: b.at(1, 0)}
	case len(documents) > 1:
		return b.stop(b.at(documents[1].Line, 0), "a second YAML document starts here, but a file holds one job")
	}
	return b.fromYAML(documents[0], key)
}

// parseYAML gives the first two documents that hold anything. It doesn't expand aliases.
func parseYAML(text []byte) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); len(documents) < 2; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && document.Content[0].Tag != "!!null" {
			documents = append(documents, document.Content[0])
		}
	}
	return documents, nil
}

// faultyLine finds the first line by which the text has this error. The parser's own line is often
// that of the enclosing block.
func faultyLine(text []byte, fault error) int {
	var ends []int
	end := 0
	for line := range bytes.Lines(text) {
		end += len(line)
		ends = append(ends, end)
	}
	return 1 + sort.Search(max(len(ends)-1, 0), func(i int) bool {
		_, err := parseYAML(text[:ends[i]])
		return err != nil && err.Error() == fault.Error()
	})
}

var parserPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

func hasHardSpace(line []byte) bool {
	return bytes.Contains(line, []byte(":\u00a0")) || bytes.HasPrefix(bytes.TrimLeft(line, " -"), []byte("\u00a0"))
}

func explainSyntax(err error, line []byte) string {
	problem := parserPrefix.ReplaceAllString(err.Error(), "")
	indent := line[:len(line)-len(bytes.TrimLeft(line, " \t"))]
	switch {
	case bytes.ContainsRune(indent, '\t'):
		return "the line is indented with a tab, but YAML needs spaces"
	case hasHardSpace(line):
		return "the line has a no-break space, as text from a web page does, where YAML needs a plain one"
	case bytes.HasPrefix(line, []byte("```")):
		return "the line is a Markdown fence, which is no part of the job; remove it and its twin"
	case strings.Contains(problem, "expected ',' or"):
		return problem + "; is a bracket left open, or a comma missing?"
	case strings.Contains(problem, "expected key"), strings.Contains(problem, "expected '-'"):
		return problem + "; check the line's indentation, brackets and quotes"
	case strings.Contains(problem, "mapping values"):
		return problem + "; check the indentation and the colons here and on the line above, and put quotes around text that has a colon"
	case strings.Contains(problem, "expected ':'"):
		return problem + "; write a key, a colon and a space, then the value"
	case strings.Contains(problem, "max depth"):
		return fmt.Sprintf("settings are nested more than %d deep", maxNesting)
	case strings.Contains(problem, "end of stream"):
		return problem + "; is a quote left open?"
	}
	return problem
}

func (b *builder) fromYAML(from *yaml.Node, key string) *Node {
	at := b.at(from.Line, from.Column)
	if !b.admit(at, len(from.Value)) {
		return nil
	}
	if from.Tag != "" && !strings.HasPrefix(from.Tag, "!!") {
		return b.stop(at, "the YAML tag %s means nothing in a job; put quotes around text that starts with !", Quote(from.Tag))
	}
	switch from.Kind {
	case yaml.AliasNode:
		return b.fromYAML(from.Alias, key)
	case yaml.MappingNode:
		return b.fromYAMLMapping(from, at)
	case yaml.SequenceNode:
		list := &Node{Origin: at, Kind: ListNode}
		for i, item := range from.Content {
			list.Items = append(list.Items, b.within(strconv.Itoa(i), func() *Node { return b.fromYAML(item, key) }))
			if b.stopped {
				return nil
			}
		}
		return list
	}
	if from.Tag == "!!null" {
		return &Node{Origin: at}
	}
	return newScalar(at, key, from.Value)
}

func (b *builder) fromYAMLMapping(from *yaml.Node, at Origin) *Node {
	m := newMapping(at)
	var merged []*Node
	for i := 0; i+1 < len(from.Content); i += 2 {
		key := from.Content[i]
		keyAt := b.at(key.Line, key.Column)
		if key.Kind != yaml.ScalarNode {
			return b.stop(keyAt, "a key must be a plain name")
		}
		value := b.within(key.Value, func() *Node { return b.fromYAML(from.Content[i+1], key.Value) })
		switch {
		case b.stopped:
			return nil
		case key.Tag != "!!merge":
			b.put(m, keyAt, key.Value, value)
		case value.Kind == ListNode:
			merged = append(merged, value.Items...)
		default:
			merged = append(merged, value)
		}
	}
	for _, source := range merged {
		if source.Kind != MappingNode {
			return b.stop(at, "<< merges groups of settings, but is given %s", source.Describe())
		}
		for i, key := range source.Names {
			if _, own := m.seen[key]; !own {
				b.put(m, source.Items[i].Origin, key, source.Items[i])
			}
		}
	}
	return m.Node
}
