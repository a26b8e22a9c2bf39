package calibrate

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/history"
)

// The findings of a fit, beside those of reading the file.
const (
	Capped       = "capped"
	TrendInCount = "trend_in_count"
	TrendInSize  = "trend_in_size"
	Season       = "season"
	OpenEnd      = "open_end"
	PoorFit      = "poor_fit"
)

// alarmLevel is the p-value under which one test makes a finding. A finding may rest on several, and should be wrong under one time in fifty.
const alarmLevel = 0.003

// find records a finding. A second of the same name adds to the first.
func (r *Result) find(name, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if i := slices.IndexFunc(r.Findings, func(f history.Finding) bool { return f.Name == name }); i >= 0 {
		r.Findings[i].Message += " " + message
		return
	}
	r.Findings = append(r.Findings, history.Finding{Name: name, Message: message})
}

// change words a yearly rate with its error.
func change(rate, stdError float64, up, down string) string {
	if rate < 0 {
		up = down
	}
	return fmt.Sprintf("%s by %s%% ± %s%% a year", up, rounded(100*math.Abs(rate), 2), rounded(100*stdError, 1))
}

func (r *Result) findTrendInCount() {
	trend := r.Counts.trend
	if trend == nil {
		return
	}
	growth := trend.Parameter("growth")
	beyond, advice := "", "If the book's size explains it, give that with --exposure; if inflation lifts claims over a threshold, give --inflation and --above."
	if r.History.Exposure != nil {
		beyond, advice = ", beyond what --exposure explains", ""
	}
	use := "The job leaves it out, as --arrivals asks."
	if r.Options.Arrivals == "" && !r.Counts.carriesTrend() {
		use = fmt.Sprintf("The claims over %s don't follow, so the job keeps to the file's average; --arrivals trend would carry it on.", rounded(r.Counts.large.over, 2))
	}
	if r.Counts.Chosen.Parameter("growth").Defined() {
		use = fmt.Sprintf("The job carries it on, to %s claims in the year ahead, where the file has %s a year; --arrivals %s would not.",
			rounded(r.Counts.Rate.Value, 3), rounded(float64(len(r.History.Times))/r.History.Years, 3), negativeBinomial)
	}
	stdError := growth.StdError * math.Sqrt(r.spreadAbout(*trend).dispersion())
	r.find(TrendInCount, "%s", strings.TrimSpace(fmt.Sprintf("The number of claims %s%s. %s %s", change(growth.Value, stdError, "rises", "falls"), beyond, use, advice)))
}

// sizeTrend regresses the logarithms of the amounts on time. The slope is 0 unless it stands out.
func (r *Result) sizeTrend() (slope, stdError float64) {
	// Prices seldom fall, and a rise that is missed underprices cover, so a rise needs less proof.
	const riseLevel, fallLevel = 0.007, 0.001
	h := r.History
	var times, logs []float64
	for i, t := range h.Moments() {
		if h.Amounts != nil && h.Amounts[i] > 0 {
			times = append(times, t)
			logs = append(logs, math.Log(h.Amounts[i]))
		}
	}
	if h.Undated || len(times) < fewClaims || h.Years < seasonYears {
		return 0, 0
	}
	_, slope = stat.LinearRegression(times, logs, nil, false)
	free := float64(len(times) - 2)
	stdError = math.Sqrt((stat.Variance(logs, nil)/stat.Variance(times, nil) - slope*slope) / free)
	level := riseLevel
	if slope < 0 {
		level = fallLevel
	}
	if !(math.Abs(slope)*h.Years >= leastChange && distuv.StudentsT{Sigma: 1, Nu: free}.Survival(math.Abs(slope)/stdError) < level) {
		return 0, 0
	}
	return slope, stdError
}

func (r *Result) findTrendInSize() {
	slope, stdError := r.sizeTrend()
	if slope == 0 {
		return
	}
	advice := "The job takes the amounts as they stand; bring them to next year's money with --inflation or --index."
	switch {
	case r.History.Factors != nil:
		advice = "That is after indexing, so check --inflation or --index; if the file has a threshold, give it with --above."
	case slope < 0:
		advice = "The job takes the amounts as they stand. If recent claims are not fully valued, end sooner with --to; " +
			"if more small claims are recorded now, use --above; if prices fell, use --inflation or --index."
	}
	r.find(TrendInSize, "The typical claim %s. %s", change(math.Expm1(slope), stdError, "grows", "shrinks"), advice)
}

func (r *Result) findSeason() {
	season := r.Counts.season
	if season == nil {
		return
	}
	when, height := seasonPeak(*season)
	end := r.History.StartYear + r.History.Years + when
	month := time.Month(1 + int((end-math.Floor(end))*monthsPerYear))
	use := "The job has that season."
	if r.Counts.Chosen.Name != "season" || len(r.Lines) > 0 {
		use = "The job leaves it out."
	}
	r.find(Season, "Claims follow a yearly pattern, which peaks in %s at %s times the mean rate. %s", month, rounded(height, 3), use)
}

// findOpenEnd compares the state in which the job starts with the one at the end of that calendar year.
func (r *Result) findOpenEnd() {
	const matters = 0.05
	h, a := r.History, r.Counts.Chosen
	if r.Options.To != "" || !clusters(a) {
		return
	}
	end := h.StartYear + h.Years
	year := math.Floor(end)
	rest := year + 1 - end
	if last, err := time.Parse(time.DateOnly, h.To); err == nil {
		year = float64(last.Year())
		rest = time.Date(last.Year(), time.December, 31, 0, 0, 0, 0, time.UTC).Sub(last).Hours() / 24 / history.DaysPerYear
	}
	now, later := intensityAt(a, h.Years), intensityAt(a, h.Years+rest)
	if now-later > matters*now {
		r.find(OpenEnd, "Without --to, the period ends with its last claim, on %s, and the job starts at %s claims a year. "+
			"If the file runs to the end of %.0f, it should start at %s. Give the last day that the file covers with --to.",
			h.To, rounded(now, 3), year, rounded(later, 3))
	}
}

func (r *Result) findPoorSizes(s *Sizes) {
	const farOff = 1.2                                       // the ratio under which a layer is near enough, however many claims show the gap
	critical := distuv.UnitNormal.Quantile(1 - alarmLevel/8) // either way, for each of four layers
	if test := s.Chosen().Test; !s.Spliced && test.PValue < alarmLevel {
		r.find(PoorFit, "The test rejects the %s law%s (p %s): it is off by %s%% of the claims at some size.",
			s.Name(), ofLine(s.Line), pValue(test), rounded(100*test.Statistic, 2))
	}
	for _, l := range s.Layers {
		if !(math.Abs(l.score) > critical && math.Abs(math.Log(l.ratio)) > math.Log(farOff)) {
			continue
		}
		cost := rounded(l.ratio, 2) + " times what it cost in the file"
		if l.Claims == 0 {
			cost = rounded(l.Model, 2) + " a year, where no claim in the file reached it"
		}
		r.find(PoorFit, "The %s law%s puts the layer of %s over %s at %s.", s.Name(), ofLine(s.Line), exact(l.Cover), exact(l.Attachment), cost)
	}
}

func (r *Result) findPoorArrivals() {
	c := r.Counts
	allowed := 1.0
	switch {
	case c.Mixing > 0 && len(r.Lines) > 0:
		r.find(PoorFit, "The years' counts vary %s times as much as the Poisson events of a job with --lines do, so the job understates a bad year.",
			rounded(c.spread.dispersion(), 2))
		return
	case c.Mixing > 0 && c.spread.drifts():
		years, ratio := c.spread.widestRun()
		level := "the average"
		if c.trend != nil {
			level = "their trend"
		}
		r.find(PoorFit, "The years' counts rise and fall in runs, which the job takes for luck: %d years in a row come to %s times %s. "+
			"Keep to the years that resemble the one ahead with --from and --to, or give --exposure.", years, rounded(ratio, 2), level)
		return
	case c.Mixing > 0:
		return // the test of the gaps doesn't know of the mixing
	case clusters(c.Chosen):
		allowed = yearlyDispersion(c.Chosen)
	}
	if c.spread.pValue(allowed) < alarmLevel {
		r.find(PoorFit, "The years' counts vary %s times as much as %s allows, so the job understates a bad year.",
			rounded(c.spread.dispersion()/allowed, 2), c.Chosen.Name)
	} else if c.Chosen.Test.PValue < alarmLevel {
		r.find(PoorFit, "The test rejects the %s model of arrivals (p %s). The years' counts suit it, so it is off within the year, as where one storm makes many claims.",
			c.Chosen.Name, pValue(c.Chosen.Test))
	}
}

// findLargeClaimsApart looks for a trend in the job that the largest claims don't share.
func (r *Result) findLargeClaimsApart() {
	large, growth := r.Counts.large, r.Counts.Chosen.Parameter("growth")
	if !large.apart || !growth.Defined() {
		return
	}
	verdict := "overstates"
	if large.growth > growth.Value {
		verdict = "understates"
	}
	r.find(PoorFit, "The claims over %s change in number by about %s%% a year, unlike the rest, so the job likely %s them. Fit their own trend with --above %[1]s.",
		rounded(large.over, 2), rounded(100*large.growth, 1), verdict)
}
