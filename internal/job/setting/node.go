package setting

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type nodeKind uint8

// The kinds of node.
const (
	nullNode nodeKind = iota
	NumberNode
	truthNode
	TextNode
	ListNode
	MappingNode
)

// Origin is where a value was written.
type Origin struct {
	line, column int
	flag         string // the argument of --set, for a value that is not from the file
}

// Node is one value of a job file. Variants share the nodes that they don't change, so a node is
// immutable once its tree is built.
type Node struct {
	Origin
	Kind   nodeKind
	Text   string  // of a scalar; the one spelling of a number, however it was written
	number float64 // of a numberNode
	// Percent says that a number was written as a percentage.
	Percent bool
	Names   []string
	Items   []*Node // of a list, or the value of each key
}

// textKeys hold labels, which stay as written even where they look like numbers.
var textKeys = []string{"name", "hits", "lines", "caveats", "file", "time", "amount", "sheet", "from", "to"}

// newScalar reads the text under a key, which may be a dotted path. Quotes don't stop a number from
// being one, since JSON has no other way to write 5%.
func newScalar(at Origin, key, text string) *Node {
	n := &Node{Origin: at, Kind: TextNode, Text: text}
	if slices.Contains(textKeys, key[strings.LastIndexByte(key, '.')+1:]) {
		return n
	}
	if value, spelling, ok := ParseNumber(text); ok {
		n.Kind = NumberNode
		n.number = value
		n.Text = spelling
		n.Percent = strings.HasSuffix(strings.TrimSpace(text), "%")
	} else if strings.EqualFold(text, "true") || strings.EqualFold(text, "false") {
		n.Kind = truthNode
		n.Text = strings.ToLower(text)
	}
	return n
}

var decimal = regexp.MustCompile(`^[-+]?(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+(?:_\d+)*)(?:[eE][-+]?\d+)?$`)

// ParseNumber reads 1e6, 1_000_000, 5% and .inf, and gives each number one spelling.
func ParseNumber(text string) (value float64, spelling string, ok bool) {
	text = strings.TrimSpace(text)
	switch strings.ToLower(text) {
	case ".inf", "+.inf", "inf", "+inf", "infinity":
		return math.Inf(1), ".inf", true
	case "-.inf", "-inf", "-infinity":
		return math.Inf(-1), "-.inf", true
	case ".nan", "nan":
		return math.NaN(), ".nan", true
	}
	text, percent := strings.CutSuffix(text, "%")
	text = strings.TrimSpace(text)
	if !decimal.MatchString(text) {
		return 0, "", false
	}
	text = strings.ReplaceAll(text, "_", "")
	if whole, err := strconv.ParseUint(text, 10, 64); err == nil && !percent {
		return float64(whole), strconv.FormatUint(whole, 10), true // a seed keeps all its digits
	}
	if percent && !strings.ContainsAny(text, "eE") {
		text, percent = text+"e-2", false // 7% is the double nearest 0.07, which 7/100 need not be
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, "", false
	}
	if percent {
		value /= 100
	}
	if value == 0 {
		return 0, "0", true // without a sign
	}
	encoded, _ := json.Marshal(value) // it is finite
	return value, string(encoded), true
}

// Child is the value of a key, or nil.
func (n *Node) Child(key string) *Node {
	if n != nil {
		if i := slices.Index(n.Names, key); i >= 0 {
			return n.Items[i]
		}
	}
	return nil
}

// Given reports whether there is a value: a blank counts as left out.
func (n *Node) Given() bool { return n != nil && n.Kind != nullNode }

// IsScalar reports whether the node is one value, and neither a list nor a group.
func (n *Node) IsScalar() bool { return n.Given() && n.Kind != ListNode && n.Kind != MappingNode }

// Describe shows a value in a message.
func (n *Node) Describe() string {
	switch n.Kind {
	case nullNode:
		return "blank"
	case ListNode:
		return "a list"
	case MappingNode:
		return "a group of settings"
	case TextNode:
		return Quote(n.Text)
	}
	return n.Text
}

// Quote shows a user's text safely, and cuts it short where it would swamp a message.
func Quote(text string) string {
	if letters := []rune(text); len(letters) > 80 {
		text = string(letters[:77]) + "..."
	}
	return strconv.Quote(text)
}

// Join adds a step to a setting's path.
func Join(path, step string) string {
	if len(step) > 80 || step == "" || strings.ContainsFunc(step, func(r rune) bool { return !strconv.IsPrint(r) }) {
		step = Quote(step)
	}
	if path == "" {
		return step
	}
	return path + "." + step
}
