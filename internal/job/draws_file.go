package job

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

// drawsFormat reads a file of draws, with a column for each path and a row for each draw.
var drawsFormat = setting.Format[[][]setting.Change]{Key: "draws", MaxBytes: maxDrawsBytes, Digest: digestDraws, Open: openDraws}

// A drawsTable is the file as a packed job holds it.
type drawsTable struct {
	Paths []string    `json:"paths"`
	Rows  [][]float64 `json:"rows"`
}

func openDraws(digest []byte) ([][]setting.Change, error) {
	var table drawsTable
	if err := json.Unmarshal(digest, &table); err != nil {
		return nil, fmt.Errorf("the draws are damaged: %w", err)
	}
	if len(table.Rows) == 0 {
		return nil, errors.New("the file has no draws")
	}
	changes := make([][]setting.Change, len(table.Rows))
	for draw, row := range table.Rows {
		if len(row) != len(table.Paths) {
			return nil, errors.New("the draws are damaged: their rows differ in length")
		}
		for column, value := range row {
			changes[draw] = append(changes[draw], setting.Change{Path: table.Paths[column], Value: setting.NumberOf(value)})
		}
	}
	return changes, nil
}

func digestDraws(name string, data []byte) ([]byte, error) {
	var table drawsTable
	err := history.ReadGrid(name, data, history.GridOptions{Prefix: "claims."}, func(g *history.Grid) error {
		columns := make([]int, g.Columns())
		for i := range columns {
			columns[i] = i
			path := strings.TrimSpace(g.Header(i))
			if !strings.HasPrefix(path, "claims.") || slices.Contains(table.Paths, path) {
				return fmt.Errorf("column %d is headed %s, but each needs a path of its own under claims, such as claims.intensity", i+1, setting.Quote(path))
			}
			table.Paths = append(table.Paths, path)
		}
		for range g.Rows(0, columns...) {
			row := make([]float64, len(columns))
			for i := range row {
				row[i] = g.Number(i)
				if math.IsNaN(row[i] - row[i]) {
					g.Fail("%s needs a number", table.Paths[i])
				}
			}
			table.Rows = append(table.Rows, row)
			if len(table.Rows) > maxDraws {
				g.Fail("the limit is %s draws", setting.Grouped(maxDraws))
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(table)
}
