package history

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strconv"
	"time"

	"github.com/cedant-sim/cedant/internal/textfile"
)

// Read reads a claims file. The name is only for messages, which start with it.
// So far it takes a header, then ISO dates in order and amounts.
func Read(name string, data []byte, options Options) (*History, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 || len(rows[0]) != 2 {
		return nil, fmt.Errorf("%s: needs a header, dates and amounts", name)
	}
	h := &History{From: options.From, To: options.To, TimeColumn: rows[0][0], AmountColumn: rows[0][1]}
	if h.From == "" {
		h.From = rows[1][0]
	}
	if h.To == "" {
		h.To = rows[len(rows)-1][0]
	}
	from, _ := time.Parse(time.DateOnly, h.From)
	to, _ := time.Parse(time.DateOnly, h.To)
	h.Years = (to.Sub(from).Hours()/24 + 1) / 365.25
	for i, row := range rows[1:] {
		day, _ := time.Parse(time.DateOnly, row[0])
		amount, _ := strconv.ParseFloat(row[1], 64)
		h.Times = append(h.Times, (day.Sub(from).Hours()/24+0.5)/365.25)
		h.Amounts, h.Rows = append(h.Amounts, amount), append(h.Rows, i+2)
	}
	return h, nil
}
