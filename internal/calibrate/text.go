package calibrate

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/sim/fit"
)

// jobText is a job file in the making. A YAML library would not set its comments in line.
type jobText struct{ strings.Builder }

func (j *jobText) add(format string, args ...any) { fmt.Fprintf(j, format+"\n", args...) }

// remark adds a line with a comment beside it.
func (j *jobText) remark(line, format string, args ...any) {
	j.add("%-33s # %s", line, fmt.Sprintf(format, args...))
}

func (j *jobText) estimate(indent string, p fit.Parameter, key string) {
	if p.StdError == 0 || p.Name == "minimum" { // rounding could put a past claim outside the law
		j.add("%s%s: %s", indent, key, exact(p.Value))
		return
	}
	digits := 6
	for digits < 17 && roundTo(p.Value+p.StdError/100, digits) == roundTo(p.Value, digits) {
		digits++
	}
	j.remark(fmt.Sprintf("%s%s: %s", indent, key, rounded(p.Value, digits)), "± %s", rounded(p.StdError, 2))
}

// baseName is a file's name, short and plain enough for a job's name and for a copy on any system.
func baseName(path string) string {
	name := []rune(strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) || strings.ContainsRune(`\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, filepath.Base(path)))
	return string(name[max(len(name)-80, 0):])
}

// lineName fits a column's header into the length of a name.
func lineName(header string) string { return fmt.Sprintf("%.150s", header) }

// quoted relies on Go's escapes all being YAML's too.
func quoted(text string) string { return strconv.Quote(strings.ToValidUTF8(text, "_")) }

func roundTo(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return x
}

// roundUp takes a positive number.
func roundUp(x float64, digits int) float64 {
	near := roundTo(x, digits)
	if near >= x {
		return near
	}
	return roundTo(near+math.Pow(10, math.Floor(math.Log10(x))+1-float64(digits)), digits)
}

func rounded(x float64, digits int) string { return exact(roundTo(x, digits)) }

func exact(x float64) string {
	if text := strconv.FormatFloat(x, 'f', -1, 64); len(text) <= 16 {
		return text
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// flow writes numbers whose sum matters, without the noise of adding them.
func flow(numbers []float64) string {
	texts := make([]string, len(numbers))
	for i, x := range numbers {
		texts[i] = rounded(x, 13)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
