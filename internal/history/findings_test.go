package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// scatter writes n claims at seeded random days of 2015 to 2020, each date as write has it.
func scatter(seed uint64, n int, write func(time.Time) string) string {
	random := rand.New(rand.NewPCG(seed, 1))
	var text strings.Builder
	text.WriteString("Date,Loss\n")
	for range n {
		fmt.Fprintf(&text, "%s,%d\n", write(time.Date(2015, 1, 1+random.IntN(2192), 0, 0, 0, 0, time.UTC)), 1+random.IntN(1000))
	}
	return text.String()
}

func layout(form string) func(time.Time) string {
	return func(t time.Time) string { return t.Format(form) }
}

func quarter(form string) func(time.Time) string {
	return func(t time.Time) string { return fmt.Sprintf(form, t.Year(), (t.Month()+2)/3) }
}

func findingsOf(h *History) (names []string) {
	for _, f := range h.Findings {
		names = append(names, f.Name)
	}
	return names
}

func TestRoundedDatesCountWholePeriods(t *testing.T) {
	endOf := func(months time.Month) func(time.Time) string {
		return func(t time.Time) string {
			return time.Date(t.Year(), (t.Month()-1)/months*months+months+1, 0, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		}
	}
	someToTheFirst := func(t time.Time) string {
		if t.Day()%3 == 0 {
			return t.Format("2006-01-") + "01"
		}
		return t.Format(time.DateOnly)
	}
	for months, forms := range map[float64][]func(time.Time) string{
		1: {
			layout("2006-01"), layout("200601"), layout("Jan-06"), layout("January 2006"), layout("1/2006"), layout("2006M01"), endOf(1), someToTheFirst,
			func(t time.Time) string { return t.Format("2006-01-") + "15" },
		},
		3:  {quarter("%dQ%d"), quarter("Q%[2]d %[1]d"), quarter("%d-q%d"), endOf(3)},
		12: {endOf(12), func(t time.Time) string { return fmt.Sprint(t.Year(), "-07-01") }},
	} {
		want := mustRead(t, scatter(1, 400, forms[0]), Options{})
		for _, form := range forms {
			h := mustRead(t, scatter(1, 400, form), Options{})
			if h.From != "2015-01-01" || h.To != "2020-12-31" || h.Resolution != months/12 || h.WholeYears != (months == 12) ||
				!slices.Equal(h.Times, want.Times) || !slices.Equal(findingsOf(h), []string{RoundedDates}) {
				t.Errorf("%s: got %s to %s by %v, with %v", form(time.Date(2015, 2, 3, 0, 0, 0, 0, time.UTC)), h.From, h.To, h.Resolution, h.Findings)
			}
		}
	}
}

func TestAPeriodsClaimsAreSpreadOverIt(t *testing.T) {
	h := mustRead(t, "Month,Loss\n2021-02,5\n2021-02,1\n2021-04,2\n", Options{To: "2021-06"})
	days := func(times []float64) string {
		return fmt.Sprintf("%.1f", collectDays(times))
	}
	if h.To != "2021-06-30" || days(h.Times) != "[7.0 21.0 74.0]" || days(h.Moments()) != "[14.0 14.0 74.0]" {
		t.Errorf("got %s, days %s, moments %s", h.To, days(h.Times), days(h.Moments()))
	}
}

func collectDays(times []float64) (days []float64) {
	for _, t := range times {
		days = append(days, t*DaysPerYear)
	}
	return days
}

func TestSplitYearsAreWholeYears(t *testing.T) {
	h := mustRead(t, "Treaty year,Loss\n2010/11,1\n2011/12,2\n2012/2013,3\n", Options{})
	if !h.WholeYears || h.Years != 3 || h.From != "2010" {
		t.Errorf("got %+v", h)
	}
}

func TestAStormIsNotRounding(t *testing.T) {
	text := scatter(2, 300, layout(time.DateOnly)) + strings.Repeat("2017-02-01,5\n2018-03-01,5\n", 300)
	if h := mustRead(t, text, Options{}); len(h.Findings) > 0 {
		t.Errorf("got %v", h.Findings)
	}
}

func TestCleanFilesHaveNoFindings(t *testing.T) {
	for seed := range uint64(300) {
		if h := mustRead(t, scatter(seed, 3+int(seed), layout(time.DateOnly)), Options{}); len(h.Findings) > 0 {
			t.Errorf("seed %d: got %v", seed, h.Findings)
		}
	}
}

func TestStrayDatesAreLeftOut(t *testing.T) {
	text := scatter(3, 100, layout(time.DateOnly))
	want := mustRead(t, text, Options{})
	for _, stray := range []string{
		"1900-01-01,5\n", "9999-12-31,5\n", "2005-03-04,5\n", "1900-01-01,5\n1970-01-01,5\n2091-05-05,5\n", strings.Repeat("1970-01-01,5\n", 15),
	} {
		h := mustRead(t, text+stray, Options{})
		if !slices.Equal(h.Times, want.Times) || len(h.Findings) != 1 || h.Findings[0].Name != StrayDate || !strings.Contains(h.Findings[0].Message, " 102") {
			t.Errorf("%q: got %s to %s, with %v", stray, h.From, h.To, h.Findings)
		}
	}
	if h := mustRead(t, text+"2005-03-04,5\n", Options{From: "2005"}); len(h.Times) != 101 || len(h.Findings) > 0 {
		t.Errorf("a date within the period given: got %d claims, with %v", len(h.Times), h.Findings)
	}
}

func TestTheLastRowOfAnIDStands(t *testing.T) {
	const text = "Claim no,Date,Loss\n7,2020-01-03,1\n8,2020-02-05,2\n7,2020-01-03,3\n,2020-03-06,4\n,2020-03-07,5\n8,2020-02-05,0\n"
	if h := mustRead(t, text, Options{}); len(h.Times) != 5 || !slices.Equal(findingsOf(h), []string{RepeatedClaims}) {
		t.Errorf("got %+v", h)
	}
	if h := mustRead(t, text, Options{ID: "claim no"}); !slices.Equal(h.Amounts, []float64{3, 4, 5}) || len(h.Findings) > 0 {
		t.Errorf("got %+v", h)
	}
}

func TestAFileWithoutTimes(t *testing.T) {
	h := mustRead(t, "Loss\n1\n2\nTBD\n4\n5\nPending\n7\n8\nTotal\n", Options{Years: 2})
	years := h.PastYears()
	if !h.Undated || len(h.Times) != 8 || h.Skipped != 2 || len(years) != 2 || years[0].Len < 3 || years[1].Len < 3 || years[1].Label != "2" {
		t.Errorf("got %+v, in %+v", h, years)
	}
}

func TestPastYearsRunFromAnniversaries(t *testing.T) {
	const text = "Date,Loss\n2019-07-01,1\n2020-06-30,1\n2020-07-01,1\n2021-08-09,1\n"
	basis := Basis{Index: Series{2019: 1, 2020: 2, 2021: 4, 2023: 8}, Exposure: Series{2019: 2, 2020: 4, 2021: 5, 2022: 10}}
	for to, short := range map[string]bool{"2022-06-22": true, "2022-06-23": false} {
		h := mustRead(t, text, Options{To: to, Basis: basis})
		want := []PastYear{
			{2019, "2019/20", 0, 366 / DaysPerYear, 0, 2, false, 5},
			{2020, "2020/21", 366 / DaysPerYear, 731 / DaysPerYear, 2, 1, false, 2.5},
			{2021, "2021/22", 731 / DaysPerYear, h.Years, 3, 1, short, 2},
		}
		if got := h.PastYears(); !slices.Equal(got, want) || !slices.Equal(h.Amounts, []float64{8, 8, 4, 2}) {
			t.Errorf("to %s: got %v, with amounts %v", to, got, h.Amounts)
		}
	}
}

func TestInflationRunsToTheMiddleOfTheHorizon(t *testing.T) {
	const text = "Year,Loss\n2019,100\n2019,20\n2019,9.5\n2020,900\n2020,2000\n"
	h := mustRead(t, text, Options{Above: new(10.0), Limit: 1000, Basis: Basis{Inflation: 0.1, Horizon: 1}})
	for i, want := range []float64{24.2, 121, 990, 1000} {
		if math.Abs(h.Amounts[i]-want) > 1e-9 {
			t.Errorf("got %v, want %v at %d", h.Amounts, want, i)
		}
	}
}

func TestASeriesIsReadLikeAClaimsFile(t *testing.T) {
	for _, text := range []string{"Year,Index\n2020,100\n2021,104.5\n", "Index,Year\n100,2020\n104.5,2021\n", "2021;104,5\r\n2020;100\r\n"} {
		if s, err := ReadSeries("cpi.csv", []byte(text)); err != nil || len(s) != 2 || s[2021] != 104.5 {
			t.Errorf("%q: got %v, %v", text, s, err)
		}
	}
	for text, want := range map[string]string{
		"Year,Index\n2020,100\n2020,104\n": "cpi.csv:3: the year 2020 comes twice",
		"Year,Index\n2020,100\n2021,0\n":   "cpi.csv:3: the value is missing",
		"Year\n2020\n":                     "needs two columns",
	} {
		if _, err := ReadSeries("cpi.csv", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestABasisThatCantBeMetIsRefused(t *testing.T) {
	for want, options := range map[string]Options{
		"has no entry for 2021":    {Basis: Basis{Exposure: Series{2020: 1, 2022: 1}}},
		"write 5% as 0.05":         {Basis: Basis{Inflation: 5}},
		"give only one of them":    {Basis: Basis{Inflation: 0.1, Index: Series{2020: 1}}},
		"need the claims' times":   {Years: 2, Basis: Basis{Inflation: 0.1}},
		"can't go with time, from": {Years: 2, From: "2020"},
	} {
		if _, err := Read("claims.csv", []byte(clean), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheTimesOfEvents(t *testing.T) {
	const events = "Year,First day,Last day,Loss\n2020,2020-03-04,2020-03-09,5\n2021,2021-07-08,2021-07-10,6\n"
	for want, text := range map[string]string{"First day": events, "Year": events + strings.Repeat("2019,,,7\n", 11)} {
		if h := mustRead(t, text, Options{}); h.TimeColumn != want || !strings.Contains(h.Notes[len(h.Notes)-1], want) {
			t.Errorf("got %q with %q, want %q", h.TimeColumn, h.Notes, want)
		}
	}
}
