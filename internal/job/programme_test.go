package job

import (
	"slices"
	"strings"
	"testing"
)

func slipOf(covers string) string { return "compare=[{name: slip, programme: [" + covers + "]}]" }

func TestAFaultySlipNamesTheCoverAndTheTerm(t *testing.T) {
	const xl, capital = "name: xl, type: per_claim, attachment: 5, cover: 5", "objective={type: cost_of_capital, rate: 6%}"
	for _, c := range [][]string{
		{slipOf("{" + xl + "}"), "programme.xl needs a price"},
		{slipOf("{" + xl + ", premium: 19%}"), "xl.premium is a percentage, but a premium is an amount of money; for a fraction of the cover write rate_on_line, and for a fraction of the gross premium write rate"},
		{slipOf("{" + xl + ", premium: {choose: [1, 19%]}}"), "xl.premium is a percentage"},
		{slipOf("{" + xl + ", premium: 1, rate: 1%}"), "xl.rate can't be given with premium"},
		{slipOf("{" + xl + ", premium: 1, share: 85}"), "xl.share is 85, but must be from 0 to 1"},
		{slipOf("{" + xl + ", premium: 1, principle: wang}"), "xl.principle needs a loading"},
		{slipOf("{" + xl + ", premium: 1, lines: [motor]}"), "have no named lines"},
		{slipOf("{" + xl + ", premium: 1, commission: [[0.9, 0.1], [0.5, 0.3]]}"), "xl.commission must have its points in rising order"},
		{slipOf("{" + xl + ", premium: 1, commission: [0.5, 0.3]}"), "must be a loss ratio and a commission"},
		{slipOf("{" + xl + ", swing: {factor: 1, min: 3, max: 2}}"), "xl.swing has a min of 3"},
		{slipOf("{" + xl + ", premium: 1}, {" + xl + ", premium: 1}"), "that name is taken"},
		{slipOf("{name: xl, type: per_risk, attachment: 1, premium: 1}"), `xl.type is "per_risk", which is unknown`},
		{slipOf("{name: xl, type: per_event, premium: 1}"), "xl.attachment is missing"},
		{slipOf("{name: xl, type: per_claim, attachment: 5, rate_on_line: 5%}"), "xl.rate_on_line needs a cover"},
		{slipOf("{name: qs, type: quota_share, share: 20%, attachment: 5}"), "qs.attachment has no meaning for a quota_share"},
		{slipOf("{name: sl, type: stop_loss, attachment: 5, cover: 5, premium: 1, reinstatements: [1]}"), "sl.reinstatements has no meaning for a stop_loss"},
		{slipOf("{" + xl + ", premium: {from: 2, to: 1, step: 1}}"), "xl.premium.to is 1, but must be no less than from"},
		{slipOf("{" + xl + ", premium: {from: 2, to: 3}}"), "xl.premium must be a number, {choose"},
		{slipOf("{" + xl + ", premium: 1, share: {choose: [0.5, 2]}}"), "xl.share.choose.1 is 2, but must be from 0 to 1"},
		{slipOf("{" + xl + ", premium: {from: 0, to: 1, step: 1e-9}}"), "the limit is 100,000"},
		{slipOf("{" + xl + ", premium: {from: 0, to: 1000, step: 1}, share: {from: 0, to: 100%, step: 0.1%}}"), "has 1,002,001 candidates, but the limit is 1,000,000"},
		{slipOf("{" + xl + ", premium: {choose: [1, 2]}}"), "objective=null", "need an objective to choose by"},
		{capital, "compare=[{name: m, control: myopic}]", "which cost_of_capital doesn't define"},
		{capital, "objective.risk_aversion=1", "objective.risk_aversion is not a setting"},
		{"constraints=[{figure: value_added, min: 0}]", "needs the objective cost_of_capital"},
		{"constraints=[{figure: ruin_probability}]", "needs max or min"},
		{"constraints=[{figure: ruin_probability, max: 200}]", "write 1 in 200 as 0.005"},
		{"constraints=[{figure: tvar/99.5, max: 1}]", "a level is above 0 and below 1"},
		{"uncertainty={draws: [{capital: 1}]}", "a draw may change only settings under claims"},
		{"uncertainty={draws: [{claims.intensity: 1}, {claims.intensity: -1}]}", "draw 2: claims.intensity is -1"},
	} {
		sets, want := c[:len(c)-1], c[len(c)-1]
		if got := mistakesOf(t, poissonJob, sets...); got == nil || !strings.Contains(got[0].Message, want) {
			t.Errorf("%s\ngot  %v\nwant %s", sets, got, want)
		}
	}
}

func TestASlipThatIsSurelyUnmeantIsQuestioned(t *testing.T) {
	const capped = "claims.severity.limit=50"
	layersOf := func(layers string) string { return "compare=[{name: slip, layers: [" + layers + "]}]" }
	for set, want := range map[string]string{
		layersOf("{attachment: 5, cover: 5, premium: 19%}"):                                                                          "taken as 0.19 of money",
		layersOf("{attachment: 5, cover: 5, premium: 1, reinstatements: [100]}"):                                                     "reinstatements.0 is 10,000%; for 100%, write 100% or 1",
		layersOf("{attachment: 0, cover: 5, aggregate_deductible: 20, premium: 1}"):                                                  "write a programme with a stop_loss",
		layersOf("{attachment: 50, cover: 5, premium: 1}"):                                                                           "layers.0 can never pay",
		slipOf("{type: stop_loss, attachment: 110%, cover: 40, premium: 1}"):                                                         "attachment is written as a percentage, but is an amount of money",
		slipOf("{type: per_claim, attachment: 5, loading: 30}"):                                                                      "loading is 3,000%",
		slipOf("{type: quota_share, share: 20%, commission: [[0.5, 0.3], [70, 0.2]]}"):                                               "commission.1.0 is 7,000%",
		slipOf("{type: quota_share, commission: 20%}"):                                                                               "has no share",
		slipOf("{type: stop_loss, attachment: 5, cover: 5, premium: 600}"):                                                           "costs more than the most that it can ever pay",
		slipOf("{type: per_claim, attachment: {choose: [5, 10]}, cover: 5, rate_on_line: 8%}"):                                       "attachment is searched, but the cover's price doesn't move",
		slipOf("{type: per_claim, attachment: 5, cover: {choose: [5, 10]}, rate_on_line: 8%}"):                                       "",
		slipOf("{type: per_claim, attachment: 5, cover: 5, rate_on_line: 8}"):                                                        "rate_on_line is 800%",
		slipOf("{type: per_claim, attachment: 5, aggregate_limit: 0, premium: 1}"):                                                   "can never pay, since its cover or its aggregate_limit is 0",
		slipOf("{type: quota_share, share: 50%}, {type: per_event, attachment: 30, premium: 1}"):                                     "the most that it can see of a claim or an event is 25",
		slipOf("{name: a, type: quota_share, share: 60%}, {name: b, type: quota_share, share: 60%}"):                                 "together the covers cede 120%",
		slipOf("{type: per_claim, attachment: 5, share: 60%, premium: 1}, {type: per_claim, attachment: 5, share: 40%, premium: 1}"): "",
		slipOf("{type: quota_share, share: 60%}, {type: per_claim, attachment: {choose: [5, 500]}, loading: 1}"):                     "",
	} {
		// Workers read the job from its JSON, and must question it as the first reader did.
		packed, _ := mustParse(t, poissonJob, capped, set).Pack()
		j, err := Unpack(packed)
		if err != nil {
			t.Fatal(err)
		}
		if got := j.Warnings(); len(got) != min(len(want), 1) || want != "" && !strings.Contains(got[0], want) {
			t.Errorf("%s\ngot  %q\nwant %s", set, got, want)
		}
	}
}

func TestChoicesAreTheNumbersThatAUserWouldWrite(t *testing.T) {
	j := mustParse(t, poissonJob, slipOf("{name: qs, type: quota_share, share: {from: 0, to: 30%, step: 10%}, commission: [[0.5, {choose: [0.3, 0.4]}], [1, 0.1]]}"))
	options := mustScenario(t, j, 0).Compare[0].Covers
	expect(t, "the shares", options.Choices[0].Values, []float64{0, 0.1, 0.2, 0.3})
	expect(t, "the names", []string{options.Choices[0].Name, options.Choices[1].Name}, []string{"qs.share", "qs.commission.0.1"})
	last := options.Candidate(7)[0]
	expect(t, "the last candidate", []float64{last.Share, last.Commission[0].Commission, options.Template[0].Commission[0].Commission}, []float64{0.3, 0.4, 0.3})
}

func TestDrawsAreReadFromAFileAsPeopleSaveIt(t *testing.T) {
	read := func(text string) (*Job, error) {
		return Parse("job.yaml", []byte(poissonJob), []string{"uncertainty.draws=refits.csv"}, func(string) ([]byte, error) { return []byte(text), nil })
	}
	for _, text := range []string{
		"claims.intensity,claims.severity.mu\n4.5,-0.25\n6,1\n",
		"\ufeffclaims.intensity;claims.severity.mu\r\n4,5;-0,25\r\n6;1\r\n\r\n",
		"\"claims.intensity\"\t\"claims.severity.mu\"\n4.5\t-2.5e-1\n6\t1",
	} {
		j, err := read(text)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		draws := mustScenario(t, j, 0).Draws
		var values []string
		for _, change := range slices.Concat(draws.changes...) {
			values = append(values, change.Value.Text)
		}
		expect(t, text, values, []string{"4.5", "-0.25", "6", "1"})
	}
	for text, want := range map[string]string{
		"intensity\n4\n": `no row has headers that all start with "claims."`, "claims.intensity\n": "has no draws",
		"claims.intensity,claims.severity.mu\n4,\n": "row 2: claims.severity.mu needs a number", "claims.intensty\n4\n": "did you mean intensity?",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
