package job

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// jsonSource gives the tokens of valid JSON with their lines.
type jsonSource struct {
	*json.Decoder
	text         []byte
	line, offset int
}

func (b *builder) nextToken(source *jsonSource) (json.Token, origin) {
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

func (b *builder) fromJSON(source *jsonSource, key string) *node {
	token, at := b.nextToken(source)
	if !b.admit(at, 0) {
		return nil
	}
	switch token {
	case nil:
		return &node{origin: at}
	case json.Delim('['):
		list := &node{origin: at, kind: listNode}
		for !b.stopped && source.More() {
			list.items = append(list.items, b.within(strconv.Itoa(len(list.items)), func() *node { return b.fromJSON(source, key) }))
		}
		b.nextToken(source)
		return list
	case json.Delim('{'):
		m := newMapping(at)
		for !b.stopped && source.More() {
			token, keyAt := b.nextToken(source)
			key, _ := token.(string)
			b.put(m, keyAt, key, b.within(key, func() *node { return b.fromJSON(source, key) }))
		}
		b.nextToken(source)
		return m.node
	}
	return scalar(at, key, fmt.Sprint(token))
}

var looksLikeJSON = regexp.MustCompile(`^\s*\{\s*"`)

// stopAtJSONError names the fault in text that is not valid JSON.
func (b *builder) stopAtJSONError(text []byte) *node {
	err := json.Unmarshal(text, new(json.RawMessage))
	line := 0
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line = 1 + bytes.Count(text[:max(syntax.Offset-1, 0)], []byte("\n"))
	}
	return b.stop(b.at(line, 0), "can't read the JSON: %v", err)
}

// appendJSON writes a tree with its keys in their order, which a sweep's names depend on.
func appendJSON(out []byte, n *node) []byte {
	switch n.kind {
	case nullNode:
		return append(out, "null"...)
	case listNode, mappingNode:
		brackets := "[]"
		if n.kind == mappingNode {
			brackets = "{}"
		}
		out = append(out, brackets[0])
		for i, item := range n.items {
			if i > 0 {
				out = append(out, ',')
			}
			if n.kind == mappingNode {
				out = append(appendString(out, n.keys[i]), ':')
			}
			out = appendJSON(out, item)
		}
		return append(out, brackets[1])
	}
	if n.kind == textNode || math.IsInf(n.number, 0) || math.IsNaN(n.number) {
		return appendString(out, n.text)
	}
	return append(out, n.text...)
}

func appendString(out []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always encodes
	return append(out, quoted...)
}
