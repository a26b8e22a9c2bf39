package page

import (
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// Printable replaces the characters with which text could break a line or command a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

// Wrap breaks a paragraph into lines for a terminal, and keeps each figure with its error.
func Wrap(text string) string { return hang("", "", text) }

// ClausesText is the clauses for a terminal, each under its name.
func ClausesText(clauses ...Clause) string {
	const widest = 24 // a longer name gets a line of its own
	width := 0
	for _, c := range clauses {
		width = max(width, min(uniseg.StringWidth(Printable(c.Name)), widest))
	}
	indent := strings.Repeat(" ", width+4)
	var b strings.Builder
	for _, c := range clauses {
		first := "  " + Printable(c.Name)
		if padding := len(indent) - uniseg.StringWidth(first); padding >= 2 {
			first += indent[:padding]
		} else {
			b.WriteString(first + "\n")
			first = indent
		}
		b.WriteString(hang(first, indent, c.Text))
	}
	return b.String()
}

// ListText is a list with dashes, for a terminal.
func ListText(items ...string) string {
	var b strings.Builder
	for _, item := range items {
		b.WriteString(hang("- ", "  ", item))
	}
	return b.String()
}

// hang wraps text after first, and indents its further lines by as much.
func hang(first, indent, text string) string {
	const glue = "\x00"
	var b strings.Builder
	used := 0
	for word := range strings.FieldsSeq(strings.ReplaceAll(Printable(text), " ± ", glue+"±"+glue)) {
		word = strings.ReplaceAll(word, glue, " ")
		width := uniseg.StringWidth(word)
		switch {
		case used == 0:
			b.WriteString(first)
		case len(indent)+used+1+width > Width:
			b.WriteString("\n" + indent)
			used = 0
		default:
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += width
	}
	if used > 0 {
		b.WriteByte('\n')
	}
	return b.String()
}
