package job

import (
	"strings"
	"testing"
)

// Each job here has one mistake in a formula of the controls or the state, and must get one message.
func TestMistakesInFormulasOfTheStateAreNamed(t *testing.T) {
	const quoted = "treaty={type: excess_of_loss, rate: 1.3*ceded}"
	for _, c := range []struct {
		source string
		sets   []string
		want   string
	}{
		{poissonJob, []string{"treaty={type: quota_share}"}, "treaty needs principle or rate"},
		{poissonJob, []string{"treaty.loading=null"}, "treaty.loading is missing"},
		{poissonJob, []string{quoted, "treaty.loading=0.3"}, "treaty.loading can't be given with rate"},
		{poissonJob, []string{quoted, "treaty.principle=variance"}, "treaty.principle can't be given with rate"},
		{poissonJob, []string{quoted, "treaty.rate=retained_share"}, "may use t, lambda, retention, ceded, ceded_squared"},
		{poissonJob, []string{quoted, "treaty.rate=y*ceded"}, `unknown variable "y"`},
		{poissonJob, []string{quoted, "treaty.rate=3 - retention"}, "but must be 0 or more for every cover on offer"},
		{poissonJob, []string{quoted, "treaty.rate=sqrt(retention - 1)"}, "is not a number at retention = "},
		{poissonJob, []string{quoted, "premium={rate: 1}", "claims.severity={law: pareto, shape: 1.5, minimum: 1}", "treaty.rate=ceded_squared"}, "a rate that uses ceded_squared"},
		{regimesJob, []string{"claims.switching=[[-1, 1 + t], [1, -1]]"}, "claims.switching.0 sums to 0.013 at t = 0.013"},
		{regimesJob, []string{"claims.switching=[[1 - t, t - 1], [1, -1]]"}, "claims.switching.0.1 is -1, but a rate of switching"},
		{regimesJob, []string{"claims.switching=[[-1, lambda], [1, -1]]"}, "a formula here may use t"},
		{poissonJob, []string{"compare=[{name: a, control: {retention: lambda}}]"}, "a formula here may use t"},
		{regimesJob, []string{"compare=[{name: a, control: {retention: 0.5 - regime}}]"}, "is -0.5 at regime = 1"},
		{regimesJob, []string{"claims.observed=false", "compare=[{name: a, control: {retention: regime}}]"}, "may use t, lambda"},
		{factorJob, []string{"claims.observed=false", "compare=[{name: a, control: {retention: exp(y)}}]"}, `unknown variable "y"`},
		{factorJob, []string{"claims.factor.self_excitation=lambda"}, "may use t, y, z"},
		{poissonJob, []string{"premium={rate: ceded}"}, `unknown variable "ceded"`},
	} {
		if got := mistakesOf(t, c.source, c.sets...); len(got) != 1 || !strings.Contains(got[0].Message, c.want) {
			t.Errorf("%q gave:\n%v\nwant one mistake with: %s", c.sets, got, c.want)
		}
	}
}
