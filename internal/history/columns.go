package history

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Words in headers, in lower case and without accents.
var (
	dateWords    = strings.Fields("date dates day time timestamp datetime when occurred occurrence dol datum dato fecha data jour schadendatum schadentag schadedatum skadedato")
	yearWords    = strings.Fields("year years yr ay uwy jahr schadenjahr annee anno ano jaar ar aar")
	amountWords  = strings.Fields("amount amounts loss losses cost costs paid incurred severity size damage value betrag schaden schadenhohe montant cout importo importe bedrag belob")
	labelWords   = strings.Fields("id no nr num number nummer numero ref reference policy code zip postcode plz index row key age count category class latitude longitude lat lon")
	partsOfDates = strings.Fields("quarter qtr month week weekday day hour")
	periodWords  = strings.Fields("month quarter period yyyymm monat mois mes maand")
	otherUnits   = strings.Fields("quarters months weeks days hours minutes seconds")
	totalWords   = strings.Fields("total totals subtotal sum summe gesamt gesamtsumme insgesamt totaal totale totalt totaux somme suma alt")
)

// words splits a header such as "OccurDate" or "année_2" into plain words.
func words(name string) []string {
	var plain strings.Builder
	previous := ' '
	for _, r := range norm.NFKD.String(name) {
		if unicode.Is(unicode.Mn, r) {
			continue
		}
		if unicode.IsUpper(r) && unicode.IsLower(previous) || unicode.IsDigit(r) != unicode.IsDigit(previous) {
			plain.WriteByte(' ')
		}
		plain.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(plain.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func hasWord(name string, lists ...[]string) bool {
	known := slices.Concat(lists...)
	return slices.ContainsFunc(words(name), func(word string) bool { return slices.Contains(known, word) })
}

// sameName ignores case, accents, spaces and punctuation.
func sameName(a, b string) bool {
	letters := strings.Join(words(a), "")
	return a == b || letters != "" && letters == strings.Join(words(b), "")
}

// noColumn is the index of the times of a file that has none. Its cells are blank.
const noColumn = -1

// column is what the sample shows of a column.
type column struct {
	index        int
	name         string
	kind         cellKind
	numbers      []float64
	periods      bool // months, quarters or split years
	shownAsDates bool // by a workbook's number format
}

func newColumn(index int, name string, sample []row) *column {
	c := &column{index: index, name: strings.Join(strings.Fields(name), " "), kind: commonKind(sample, index)}
	if name == "" {
		c.name = fmt.Sprint("column ", index+1)
	}
	if c.kind.isValue() {
		c.periods = holdsPeriods(c, sample)
	}
	if c.kind == numberCell {
		for _, r := range sample {
			if n := parseNumber(r.cell(index)); n.readable() {
				c.numbers = append(c.numbers, n.either())
			}
		}
	}
	return c
}

// mostly reports whether the test holds for nine tenths of the numbers, or all but one of several.
func (c *column) mostly(test func(float64) bool) bool {
	failed := 0
	for _, x := range c.numbers {
		if !test(x) {
			failed++
		}
	}
	return 2*failed < len(c.numbers) && failed <= max(1, len(c.numbers)/10)
}

func (c *column) holdsYears() bool { return !c.shownAsDates && c.mostly(isYear) }

// holdsElapsedYears reports whether the numbers count years from an origin of the user's own, as in
// a simulated history. Whole numbers may well be days or periods, so there must be fractions.
func (c *column) holdsElapsedYears() bool {
	return !c.shownAsDates && !hasWord(c.name, partsOfDates, otherUnits) && c.mostly(isElapsed) && slices.ContainsFunc(c.numbers, hasFraction)
}

// How finely a column may give the claims' times.
const (
	unheadedYearPrecision = iota + 1
	yearPrecision
	periodPrecision
	finestPrecision // of dates and decimal years
)

// precision ranks a column as the claims' times: 0 for no such column, and higher for a finer one.
func (c *column) precision() int {
	named := hasWord(c.name, dateWords, yearWords)
	switch {
	case c.periods && (c.kind == dateCell || named || hasWord(c.name, periodWords)):
		return periodPrecision
	case c.kind == dateCell, c.shownAsDates, hasWord(c.name, dateWords) && c.mostly(isNumericDate):
		return finestPrecision
	case named && c.holdsYears() && slices.ContainsFunc(c.numbers, hasFraction):
		return finestPrecision
	case named && c.holdsYears():
		return yearPrecision
	case !hasWord(c.name, amountWords, labelWords) && c.mostly(func(x float64) bool { return x >= 1800 && x < 2100 }):
		return unheadedYearPrecision
	}
	return 0
}

func hasFraction(x float64) bool { return x != math.Floor(x) }

// isCounter reports whether the column numbers the rows, in whatever order.
func (c *column) isCounter() bool {
	sorted := slices.Sorted(slices.Values(c.numbers))
	for i, x := range sorted {
		if hasFraction(x) || x != sorted[0]+float64(i) {
			return false
		}
	}
	return len(sorted) >= 3
}

func namesOf(columns []*column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return quoteAll(names)
}

func (t *table) where(test func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return !test(c) })
}

// named finds a column by its header, or as "column 3".
func (t *table) named(name, option string) (*column, error) {
	for _, matches := range []func(*column) bool{
		func(c *column) bool { return c.name == name },
		func(c *column) bool { return sameName(c.name, name) },
		func(c *column) bool { return sameName(fmt.Sprint("column ", c.index+1), name) },
	} {
		switch found := t.where(matches); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, fmt.Errorf("%s names %q, which heads several columns; choose one by its place, such as \"column %d\"",
				option, name, found[0].index+1)
		}
	}
	return nil, fmt.Errorf("%s names %q, but the columns are %s", option, name, namesOf(t.columns))
}

func (t *table) timeCandidates() []*column {
	for precision := finestPrecision; precision > 0; precision-- {
		if found := t.where(func(c *column) bool { return c.precision() == precision }); len(found) > 0 {
			return found
		}
	}
	// Reading a column that is headed as dates will show what is wrong with them.
	return t.where(func(c *column) bool { return hasWord(c.name, dateWords, yearWords) })
}

func (t *table) mayHoldClaims(options Options) bool {
	if options.Years > 0 {
		return len(t.where(func(c *column) bool { return c.kind == numberCell })) > 0
	}
	if options.Time != "" {
		_, err := t.named(options.Time, "")
		return err == nil
	}
	return len(t.sample) > 1 && len(t.where(func(c *column) bool { return c.precision() > 0 })) > 0
}

// timeColumn may note a choice that a user would want to know of.
func (t *table) timeColumn(h *History, options Options) (*column, error) {
	if options.Years > 0 {
		return &column{index: noColumn}, nil
	}
	if options.Time != "" {
		return t.named(options.Time, setting("time"))
	}
	found := t.timeCandidates()
	if len(found) == 2 && sameName(found[0].name, "first day") && sameName(found[1].name, "last day") {
		h.note("An event is dated by its start, in column %q.", found[0].name)
		found = found[:1]
	}
	years := t.where(func(c *column) bool { return c.precision() == yearPrecision })
	switch {
	case len(found) == 1 && len(years) == 1 && t.oftenBlank(found[0], years[0]):
		h.note("Many rows have no date in column %q, so the times are the years of column %q.", found[0].name, years[0].name)
		return years[0], nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fmt.Errorf("the claims' times could be any of the columns %s; name one with %s", namesOf(found), setting("time"))
	}
	return nil, fmt.Errorf("none of the columns %s is clearly dates or years; name one with %s, or, if the file has no times, "+
		"give the length of its period with %s", namesOf(t.columns), setting("time"), setting("years"))
}

// oftenBlank reports whether more rows have a year without a date than a user would fill in by hand.
func (t *table) oftenBlank(dates, years *column) bool {
	const byHand = 10
	blank := 0
	for _, r := range t.sample {
		if isMissing(r.cell(dates.index)) && !isMissing(r.cell(years.index)) {
			blank++
		}
	}
	return blank > byHand && 10*blank > len(t.sample)
}

// amountColumns returns none for a file of times alone.
func (t *table) amountColumns(time *column, options Options) ([]*column, error) {
	names, option := options.Lines, "--lines"
	switch {
	case options.Amount == NoAmount:
		return nil, nil
	case options.Amount != "":
		names = []string{options.Amount}
		option = setting("amount")
	case len(names) == 0:
		return t.detectAmount(time, options.ID)
	}
	var columns []*column
	for _, name := range names {
		c, err := t.named(name, option)
		switch {
		case err != nil:
			return nil, err
		case c == time:
			return nil, fmt.Errorf("%s names %q, which is the column of times", option, name)
		case slices.Contains(columns, c):
			return nil, fmt.Errorf("%s names %q twice", option, name)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

func (t *table) detectAmount(time *column, id string) ([]*column, error) {
	headedAsAmount := func(c *column) bool {
		return hasWord(c.name, amountWords) && !hasWord(c.name, dateWords, labelWords)
	}
	numeric := func(c *column) bool {
		return c != time && !sameName(c.name, id) && c.kind == numberCell && c.precision() < yearPrecision
	}
	found := t.where(func(c *column) bool {
		if c.kind == missingCell && len(t.sample) > sampleRows/2 {
			return c != time && headedAsAmount(c) // it may be filled further down
		}
		return numeric(c) && (headedAsAmount(c) || !hasWord(c.name, labelWords, partsOfDates) && !c.isCounter())
	})
	if len(found) == 0 {
		found = t.where(func(c *column) bool { return c != time && c.precision() < yearPrecision && headedAsAmount(c) })
	}
	if len(found) > 1 {
		return nil, fmt.Errorf("the amount could be any of the columns %s; name one with %s, or one for each line of business with --lines",
			namesOf(found), setting("amount"))
	}
	if doubtful := t.where(numeric); len(found) == 0 && len(doubtful) > 0 {
		return nil, fmt.Errorf("the numbers in %s look like labels rather than amounts; name the amounts with %s, or set it to %s for the times alone",
			namesOf(doubtful), setting("amount"), NoAmount)
	}
	return found, nil
}
