package history

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Series is a positive value for each of some calendar years. Its last entry is for the year being priced.
type Series map[int]float64

// Last is the year being priced.
func (s Series) Last() int { return slices.Max(slices.Collect(maps.Keys(s))) }

// ReadSeries reads a table of two columns, years and values, in any of the forms of a claims file.
func ReadSeries(name string, data []byte) (Series, error) {
	s, err := readSeries(data, "column 1", "column 2")
	if err == nil {
		return s, nil
	}
	if swapped, otherErr := readSeries(data, "column 2", "column 1"); otherErr == nil {
		return swapped, nil
	}
	return nil, inFile(name, fmt.Errorf("%w (the file needs two columns: a year, and a value above 0)", err))
}

func readSeries(data []byte, years, values string) (Series, error) {
	h, err := readClaims(data, Options{Time: years, Amount: values, everyRow: true})
	if err != nil {
		return nil, err
	}
	if len(h.SkippedRows) > 0 {
		return nil, errorAt(h.SkippedRows[0], "the value is missing, or not above 0")
	}
	if !h.WholeYears {
		return nil, errors.New("the first column doesn't hold whole years")
	}
	s := Series{}
	for i, t := range h.Times {
		year := int(math.Floor(h.StartYear + t))
		if _, repeated := s[year]; repeated {
			return nil, errorAt(h.Rows[i], "the year %d comes twice", year)
		}
		s[year] = h.Amounts[i]
	}
	return s, nil
}
