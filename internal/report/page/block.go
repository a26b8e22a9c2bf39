package page

import (
	"html"
	"strings"
)

// Block is a part of a section. Its zero value is empty, as is a block made of nothing.
type Block struct{ markup string }

func join(blocks []Block) string {
	var b strings.Builder
	for _, block := range blocks {
		b.WriteString(block.markup)
	}
	return b.String()
}

func wrap(open, markup, end string) Block {
	if markup == "" {
		return Block{}
	}
	return Block{open + markup + end + "\n"}
}

func each(open string, texts []string, end string) string {
	var b strings.Builder
	for _, text := range texts {
		text = strings.ReplaceAll(text, " ± ", "\u00a0±\u00a0") // so that a line doesn't break there
		b.WriteString(wrap(open, html.EscapeString(text), end).markup)
	}
	return b.String()
}

// Lead is the finding, in large type.
func Lead(texts ...string) Block { return Block{each(`<p class="lead">`, texts, "</p>")} }

// Text is a paragraph for each text.
func Text(texts ...string) Block { return Block{each("<p>", texts, "</p>")} }

// Note is small print.
func Note(texts ...string) Block { return Block{each(`<p class="note">`, texts, "</p>")} }

// List is a list with bullets.
func List(items ...string) Block { return wrap("<ul>", each("<li>", items, "</li>"), "</ul>") }

// Warnings is a list that stands out.
func Warnings(items ...string) Block {
	return wrap(`<ul class="warnings">`, each("<li>", items, "</li>"), "</ul>")
}

// Clause is a name and what is said of it, such as a cover and its terms.
type Clause struct{ Name, Text string }

// Clauses is a list of clauses, set like a slip.
func Clauses(clauses ...Clause) Block {
	var b strings.Builder
	for _, c := range clauses {
		b.WriteString("<dt>" + html.EscapeString(c.Name) + "</dt><dd>" + html.EscapeString(c.Text) + "</dd>")
	}
	return wrap(`<dl class="clauses">`, b.String(), "</dl>")
}

// Code is text to copy, such as a job file.
func Code(text string) Block { return wrap("<pre>", html.EscapeString(text), "</pre>") }

// Titled puts blocks under a small heading.
func Titled(title string, blocks ...Block) Block {
	return wrap("<h3>"+html.EscapeString(title)+"</h3>", join(blocks), "")
}

// Folded hides blocks until the reader clicks on the summary.
func Folded(summary string, blocks ...Block) Block {
	return wrap("<details><summary>"+html.EscapeString(summary)+"</summary>", join(blocks), "</details>")
}

// Tile is a headline figure.
type Tile struct{ Label, Value, Detail string }

// Tiles is a row of headline figures.
func Tiles(tiles ...Tile) Block {
	var b strings.Builder
	for _, t := range tiles {
		b.WriteString("<div><dt>" + html.EscapeString(t.Label) + "</dt><dd><b>" + html.EscapeString(t.Value) + "</b>" +
			html.EscapeString(t.Detail) + "</dd></div>")
	}
	return wrap(`<dl class="tiles">`, b.String(), "</dl>")
}

// Figure is a drawing from package chart, which escapes its own text.
type Figure interface{ HTML() string }

// Charts sets figures side by side where the page is wide enough.
func Charts(figures ...Figure) Block {
	var b strings.Builder
	for _, f := range figures {
		b.WriteString(f.HTML())
	}
	return wrap(`<div class="charts">`, b.String(), "</div>")
}
