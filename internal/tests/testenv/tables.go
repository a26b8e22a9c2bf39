package testenv

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// The tables below are simulated, and the same on every machine.

// EventTable writes an event loss table of about 45 bytes a row, whose events come at some rate in all
// and lose about 1 each. It gives the file's path.
func EventTable(t testing.TB, rows int, rate float64) string {
	t.Helper()
	dice := rand.New(rand.NewPCG(1, 1))
	return writeTable(t, "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE", rows, func(w io.Writer, row int) {
		mean := loss(dice)
		fmt.Fprintf(w, "%d,%.5g,%.5f,%.5f,%.5f,%.2f\n", 28000+3*row, 2*dice.Float64()*rate/float64(rows), mean, 0.3*mean, 0.4*mean, 1+40*mean)
	})
}

// YearTable writes a year loss table whose events fall in years at random, and lose about 1 each. Each
// seed gives another sample of the same risk. It gives the file's path.
func YearTable(t testing.TB, rows, years int, seed uint64) string {
	t.Helper()
	dice := rand.New(rand.NewPCG(2, seed))
	return writeTable(t, "YearID,EventID,GrossLoss", rows, func(w io.Writer, row int) {
		fmt.Fprintf(w, "%d,%d,%.5f\n", 1+dice.IntN(years), 110_000_000+row, loss(dice))
	})
}

// loss has a mean of 1, and its square a mean of 25/9.
func loss(dice *rand.Rand) float64 {
	u := dice.Float64()
	return 5 * u * u * u * u
}

func writeTable(t testing.TB, header string, rows int, write func(w io.Writer, row int)) string {
	t.Helper()
	text := bytes.NewBufferString(header + "\n")
	for row := range rows {
		write(text, row)
	}
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
