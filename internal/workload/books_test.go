package workload_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

// The changes that make plainJob a book.
const (
	asBook    = noTreaty + "; premium=null"
	smallLine = `{name: small, claims: {model: annual, total: {law: lognormal, mean: 5, cv: 0.2}}, premium: {rate: 6}}`
	fireLine  = `{name: fire, premium: {principle: expected_value, loading: 0.2},
		claims: {model: poisson, intensity: 3, severity: {law: exponential, mean: 1}, mixing: {law: gamma, mean: 1, cv: 0.4}}}`
	cyberLine = `{name: cyber, premium: {principle: expected_value, loading: 0.2},
		claims: {model: contagion, start: 1, level: 1, decay: 4, self_excitation: 2, severity: {law: exponential, mean: 1}}}`
	threeLayers = `compare=[{name: tower, layers: [{attachment: 1, cover: 1, reinstatements: [1], premium: 0.5},
		{attachment: 2, cover: 2, reinstatements: [1], premium: 0.4}, {attachment: 4, cover: 10, reinstatements: [1], premium: 0.2}]}]`
)

func bookOf(lines ...string) string {
	return asBook + "; claims={model: portfolio, lines: [" + strings.Join(lines, ", ") + "]}"
}

func eventLine(name, path string) string {
	return fmt.Sprintf("{name: %s, claims: {model: event_table, file: '%s', catalogue: wind}, premium: {rate: 3}}", name, path)
}

func yearLine(name, path string, years int) string {
	return fmt.Sprintf("{name: %s, claims: {model: year_table, file: '%s', years: %d}, premium: {rate: 3}}", name, path, years)
}

// BenchmarkBooks reads each job's tables, and plays it on one core. Time should grow in step with the rows.
func BenchmarkBooks(b *testing.B) {
	run := func(name string, lines func(b *testing.B) string, paths int) {
		b.Run(name, func(b *testing.B) {
			book := lines(b)
			for b.Loop() {
				runAll(b, book, threeLayers, fmt.Sprint("simulation.paths=", paths))
			}
		})
	}
	run("lines", func(*testing.B) string { return bookOf(smallLine, fireLine, cyberLine) }, 1e6)
	for _, rows := range []int{1e5, 1e6} {
		run(fmt.Sprint("events/", rows), func(b *testing.B) string { return bookOf(eventLine("wind", testenv.EventTable(b, rows, 20))) }, 1e6)
	}
	for _, rows := range []int{1e6, 1e7} {
		run(fmt.Sprint("years/", rows), func(b *testing.B) string {
			return bookOf(yearLine("wind", testenv.YearTable(b, rows, rows/100, 1), rows/100))
		}, rows/100)
	}
}
