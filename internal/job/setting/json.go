package setting

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
)

// jsonSource gives the tokens of valid JSON with their lines.
type jsonSource struct {
	*json.Decoder
	text         []byte
	line, offset int
}

func (b *builder) nextToken(source *jsonSource) (json.Token, Origin) {
	token, err := source.Token()
	end := int(source.InputOffset())
	source.line += bytes.Count(source.text[source.offset:end], []byte("\n"))
	source.offset = end
	at := b.at(source.line, end)
	if err != nil {
		b.stop(at, "can't read the JSON: %v", err)
	}
	return token, at
}

func (b *builder) fromJSON(source *jsonSource, key string) *Node {
	token, at := b.nextToken(source)
	if !b.admit(at, 0) {
		return nil
	}
	switch token {
	case nil:
		return &Node{Origin: at}
	case json.Delim('['):
		list := &Node{Origin: at, Kind: ListNode}
		for !b.stopped && source.More() {
			list.Items = append(list.Items, b.within(strconv.Itoa(len(list.Items)), func() *Node { return b.fromJSON(source, key) }))
		}
		b.nextToken(source)
		return list
	case json.Delim('{'):
		m := newMapping(at)
		for !b.stopped && source.More() {
			token, keyAt := b.nextToken(source)
			key, _ := token.(string)
			b.put(m, keyAt, key, b.within(key, func() *Node { return b.fromJSON(source, key) }))
		}
		b.nextToken(source)
		return m.Node
	}
	return newScalar(at, key, fmt.Sprint(token))
}

var looksLikeJSON = regexp.MustCompile(`^\s*\{\s*"`)

// stopAtJSONError names the fault in text that is not valid JSON.
func (b *builder) stopAtJSONError(text []byte) *Node {
	err := json.Unmarshal(text, new(json.RawMessage))
	line := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line = 1 + bytes.Count(text[:max(syntax.Offset-1, 0)], []byte("\n"))
	}
	return b.stop(b.at(line, 0), "can't read the JSON: %v", err)
}

// MoneyKeys are amounts, though a slip may quote them as percentages of the gross premium.
var MoneyKeys = []string{"premium", "attachment", "cover", "franchise", "aggregate_deductible", "aggregate_limit"}

// AppendJSON writes a tree with its keys in their order, which a sweep's names depend on.
func AppendJSON(out []byte, n *Node) []byte {
	switch n.Kind {
	case nullNode:
		return append(out, "null"...)
	case ListNode, MappingNode:
		brackets := "[]"
		if n.Kind == MappingNode {
			brackets = "{}"
		}
		out = append(out, brackets[0])
		for i, item := range n.Items {
			if i > 0 {
				out = append(out, ',')
			}
			if n.Kind == MappingNode {
				out = append(appendString(out, n.Names[i]), ':')
			}
			if n.Kind == MappingNode && item.Percent && slices.Contains(MoneyKeys, n.Names[i]) {
				out = appendString(out, percentText(item.Text)) // so that whoever reads it can question it too
				continue
			}
			out = AppendJSON(out, item)
		}
		return append(out, brackets[1])
	}
	if n.Kind == TextNode || math.IsInf(n.number, 0) || math.IsNaN(n.number) {
		return appendString(out, n.Text)
	}
	return append(out, n.Text...)
}

func appendString(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always encodes
	return append(out, quoted...)
}

// percentText writes a number's spelling as a percentage that reads as the same number.
func percentText(spelling string) string {
	value, _ := new(big.Rat).SetString(spelling)
	value.Mul(value, big.NewRat(100, 1))
	digits, _ := value.FloatPrec()
	return value.FloatString(digits) + "%"
}
