package page

import (
	"html"
	"slices"
	"strings"

	"github.com/rivo/uniseg"

	"github.com/cedant-sim/cedant/internal/report/digits"
)

// Table is rows of figures, each row under a name. It is written as HTML or for a terminal.
type Table struct {
	Head  []string // the first is over the names
	Rows  []Row
	Words bool // the cells are words, and are set flush left
	// LastIsWords sets the last column flush left on a page, and lets it wrap.
	LastIsWords bool
}

// Row is one line of a Table. A cell that is only words has them as its Value.
type Row struct {
	Name   string
	Cells  []digits.Figure
	Strong bool // it stands out on a page
}

// Add appends a row.
func (t *Table) Add(name string, cells ...digits.Figure) {
	t.Rows = append(t.Rows, Row{Name: name, Cells: cells})
}

func (r Row) cell(column int) digits.Figure {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return digits.Figure{}
}

// Block is the table as HTML. On a narrow screen it scrolls sideways, under its names.
func (t Table) Block() Block {
	if len(t.Rows) == 0 {
		return Block{}
	}
	var b strings.Builder
	class := "figures"
	if t.Words {
		class = "words"
	}
	if t.LastIsWords {
		class += " remarks"
	}
	b.WriteString(`<div class="scroll"><table class="` + class + `">`)
	if slices.ContainsFunc(t.Head, func(head string) bool { return head != "" }) {
		b.WriteString("<thead><tr>")
		for _, head := range t.Head {
			b.WriteString(`<th scope="col">` + html.EscapeString(head) + "</th>")
		}
		b.WriteString("</tr></thead>")
	}
	for _, row := range t.Rows {
		open := "<tr>"
		if row.Strong {
			open = `<tr class="strong">`
		}
		b.WriteString("\n" + open + `<th scope="row">` + html.EscapeString(row.Name) + "</th>")
		for column := range len(t.Head) - 1 {
			cell := row.cell(column)
			b.WriteString("<td>" + html.EscapeString(cell.Value))
			if cell.Error != "" {
				b.WriteString(" <small>±&nbsp;" + html.EscapeString(cell.Error) + "</small>")
			}
			b.WriteString("</td>")
		}
		b.WriteString("</tr>")
	}
	return wrap("", b.String(), "</table></div>")
}

// Width is the most columns that a line for a terminal takes, where it can be broken.
const Width = 100

// Text is the table for a terminal. Columns that don't fit in Width go on in a further table.
func (t Table) Text() string {
	if len(t.Rows) == 0 {
		return ""
	}
	parts := t.parts("   ")
	if tight := t.parts("  "); len(tight) < len(parts) {
		parts = tight
	}
	return strings.Join(parts, "\n")
}

func (t Table) parts(gap string) []string {
	names := []string{t.Head[0]}
	for _, row := range t.Rows {
		names = append(names, row.Name)
	}
	names = align(names, false)
	var parts []string
	lines := slices.Clone(names)
	for column := range len(t.Head) - 1 {
		cells := t.column(column)
		if lines[0] != names[0] && uniseg.StringWidth(lines[0]+cells[0])+len(gap) > Width {
			parts = append(parts, joinLines(lines))
			lines = slices.Clone(names)
		}
		for i, cell := range cells {
			lines[i] += gap + cell
		}
	}
	return append(parts, joinLines(lines))
}

// column gives a column's heading and cells at one width, with the ± signs in line.
func (t Table) column(column int) []string {
	values := make([]string, len(t.Rows))
	errors := make([]string, len(t.Rows))
	for i, row := range t.Rows {
		cell := row.cell(column)
		values[i] = cell.Value
		if cell.Error != "" {
			errors[i] = " ± " + cell.Error
		}
	}
	values = align(values, !t.Words)
	errors = align(errors, false)
	cells := []string{t.Head[column+1]}
	for i, value := range values {
		cells = append(cells, value+errors[i])
	}
	return align(cells, !t.Words)
}

func align(texts []string, right bool) []string {
	aligned, width := make([]string, len(texts)), 0
	for i, text := range texts {
		aligned[i] = Printable(text)
		width = max(width, uniseg.StringWidth(aligned[i]))
	}
	for i, text := range aligned {
		if padding := strings.Repeat(" ", width-uniseg.StringWidth(text)); right {
			aligned[i] = padding + text
		} else {
			aligned[i] = text + padding
		}
	}
	return aligned
}

func joinLines(lines []string) string {
	var b strings.Builder
	for i, line := range lines {
		line = strings.TrimRight(line, " ")
		if line != "" || i > 0 {
			b.WriteString(line + "\n")
		}
	}
	return b.String()
}
