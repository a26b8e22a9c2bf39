package history

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

const (
	dayFirst   = "day-first"
	monthFirst = "month-first"
)

// date is a date as written. Where open, day and month may yet have to change places.
type date struct {
	year, month, day int
	open             bool
	shortYear        bool
}

const secondsPerDay = 24 * 60 * 60

// number counts days from 1970-01-01.
func (d date) number() (days float64, ok bool) {
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return dayNumber(t), int(t.Month()) == d.month && t.Day() == d.day
}

func (d date) swapped() date {
	d.month, d.day = d.day, d.month
	return d
}

func dayNumber(midnight time.Time) float64 { return float64(midnight.Unix() / secondsPerDay) }

func dayOf(days float64) time.Time { return time.Unix(int64(days)*secondsPerDay, 0).UTC() }

var timeOfDay = regexp.MustCompile(`(?i)^[T\s,:_]\s*([01]?\d|2[0-4]):[0-5]\d(:[0-6]\d([.,]\d+)?)?\s*([AP]\.?M\.?)?\s*([A-Z]{1,4})?\s*([+-]\d\d?(:?\d\d)?)?$`)

// parseDate checks the form alone. A time of day is dropped, and the date stays as it is written.
func parseDate(cell string) (date, bool) {
	if len(cell) < 6 || len(cell) > 64 {
		return date{}, false
	}
	if colon := strings.IndexByte(cell, ':'); colon >= 0 {
		start := len(strings.TrimRightFunc(cell[:colon], isDigit)) - 1
		if start < 0 || !timeOfDay.MatchString(cell[start:]) {
			start = colon
			if !timeOfDay.MatchString(cell[start:]) { // as in 03JAN1980:10:30:00
				return date{}, false
			}
		}
		cell = cell[:start]
	}
	numbers, month, ok := dateParts(cell)
	if !ok {
		return date{}, false
	}
	var year, first, second string
	switch {
	case month > 0 && len(numbers) == 2:
		first = numbers[0]
		second = strconv.Itoa(month)
		year = numbers[1]
		if len(first) == 4 {
			first, year = year, first
		}
	case month > 0 || len(numbers) != 3 || strings.Count(cell, "-")+strings.Count(cell, "/")+strings.Count(cell, ".") < 2:
		return date{}, false
	case len(numbers[0]) == 4:
		year = numbers[0]
		second = numbers[1]
		first = numbers[2]
	default:
		first = numbers[0]
		second = numbers[1]
		year = numbers[2]
	}
	d := date{open: month == 0 && len(numbers[0]) != 4, shortYear: len(year) == 2}
	d.year, _ = strconv.Atoi(year)
	d.month, _ = strconv.Atoi(second)
	d.day, _ = strconv.Atoi(first)
	return d, len(first) <= 2 && len(second) <= 2 && (len(year) == 4 || d.shortYear)
}

// dateParts splits a date into its runs of digits and the month that it names, if any.
func dateParts(cell string) (numbers []string, month int, ok bool) {
	numbers = make([]string, 0, 3)
	for {
		cell = strings.TrimLeft(cell, " -/.,\u00a0")
		if cell == "" {
			return numbers, month, true
		}
		if rest := strings.TrimLeftFunc(cell, isDigit); len(rest) < len(cell) {
			numbers = append(numbers, cell[:len(cell)-len(rest)])
			cell = rest
			continue
		}
		rest := strings.TrimLeftFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsMark(r) })
		word := strings.Join(words(cell[:len(cell)-len(rest)]), "")
		if named := monthNamed(word); named > 0 && month == 0 {
			month = named
		} else if !slices.Contains(dateFillers, word) {
			return nil, 0, false
		}
		cell = rest
	}
}

var dateFillers = strings.Fields(`st nd rd th er of de mon tue tues wed thu thur thurs fri sat sun
	monday tuesday wednesday thursday friday saturday sunday`)

// monthNames are English, German, French, Spanish, Italian, Dutch and Scandinavian, without accents.
var monthNames = [12][]string{
	{"january", "januar", "janner", "janvier", "enero", "gennaio", "januari"},
	{"february", "februar", "fevrier", "febrero", "febbraio", "februari"},
	{"march", "marz", "mrz", "mars", "marzo", "maart", "mrt", "marts"},
	{"april", "avril", "abril", "aprile"},
	{"may", "mai", "mayo", "maggio", "mei", "maj"},
	{"june", "juni", "juin", "junio", "giugno"},
	{"july", "juli", "juillet", "julio", "luglio"},
	{"august", "aout", "agosto", "augustus", "augusti"},
	{"september", "septembre", "septiembre", "settembre"},
	{"october", "oktober", "octobre", "octubre", "ottobre"},
	{"november", "novembre", "noviembre"},
	{"december", "dezember", "decembre", "diciembre", "dicembre", "desember"}, //nolint:misspell // French
}

// monthNamed is the only month with a name that starts with the word, or 0.
func monthNamed(word string) (month int) {
	for i, names := range monthNames {
		if len(word) >= 3 && slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, word) }) {
			if month > 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

func isYear(x float64) bool { return x >= 1000 && x < 2500 }

func isElapsed(x float64) bool { return x > -2500 && x < 2500 }

// isSerial covers Excel's dates from 1906 to 2173. Smaller numbers are taken for years.
func isSerial(x float64) bool { return x >= 2500 && x < 100_000 }

// isCompact covers dates such as 19800103.
func isCompact(x float64) bool { return isYear(x/10000) && !hasFraction(x) }

func isNumericDate(x float64) bool { return isSerial(x) || isCompact(x) }
