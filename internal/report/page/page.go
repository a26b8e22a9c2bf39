// Package page lays out a report as one HTML file with no script and nothing to fetch, and writes its
// tables for a terminal too. Every string given to it is text, never markup.
package page

import (
	_ "embed" // for the style sheet
	"fmt"
	"html"
	"io"
	"strings"
)

//go:embed style.css
var style string

// Page is a whole report.
type Page struct {
	Kind     string // what sort of report it is, above the title
	Title    string
	Subtitle string
	Sections []Section
}

// Section is a heading and what follows it. One whose blocks are all empty is left out.
type Section struct {
	Title  string
	Blocks []Block
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	var contents, body strings.Builder
	for _, s := range p.Sections {
		blocks := join(s.Blocks)
		if blocks == "" {
			continue
		}
		id := anchor(s.Title)
		title := html.EscapeString(s.Title)
		fmt.Fprintf(&contents, `<a href="#%s">%s</a>`, id, title)
		fmt.Fprintf(&body, "<section id=\"%s\"><h2>%s</h2>\n%s</section>\n", id, title, blocks)
	}
	_, err := fmt.Fprintf(w, `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>%[2]s · %[1]s</title>
<style>
%[4]s</style>
</head>
<body>
<header><p class="kind">%[1]s</p><h1>%[2]s</h1><p>%[3]s</p><nav>%[5]s</nav></header>
<main>
%[6]s</main>
</body>
</html>
`, html.EscapeString(p.Kind), html.EscapeString(p.Title), html.EscapeString(p.Subtitle), style, contents.String(), body.String())
	return err
}

func anchor(title string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(title), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "-")
}
