package cli

import (
	"strings"
	"testing"
)

func TestFitSaysWhatToMend(t *testing.T) {
	inFolderWith(t, map[string]string{
		"claims.csv": "Date,Loss\n2020-01-15,1.5\n2020-03-02,0.7\n2020-04-02,NA\n",
		"two.csv":    "Date,Paid,Reserved\n2020-01-15,1.5,0\n",
	})
	for line, want := range map[string]string{
		"fit":                                  "FILE is missing",
		"run claims.csv":                       "looks like a claims file, not a job",
		"fit absent.csv":                       "absent.csv: can't read the file",
		"fit two.csv":                          "name one with --amount",
		"fit two.csv --lines Paid":             "--lines takes from 2",
		"fit two.csv --lines Paid,Reserved":    `"Reserved" has no amount above 0`,
		"fit two.csv --lines a,b --above 1":    "--above can't go with --lines",
		"fit two.csv --amount Reserved":        "has an amount above 0",
		"fit claims.csv --above 2":             "is over 2; lower --above",
		"fit claims.csv --above NaN":           "must be a number of 0 or more",
		"fit claims.csv --from 2021 --to 2022": "no claims from 2021-01-01 to 2022-12-31",
		"fit claims.csv --regimes 9":           "must be from 2 to 5",
		"fit claims.csv --inflation 5":         "write 5% as 0.05",
		"fit claims.csv --inflation high":      "must be a yearly rate",
		"fit claims.csv --index absent.csv":    "absent.csv: can't read the file",
		"fit claims.csv --exposure two.csv":    "needs two columns",
		"fit claims.csv --limit 0.5":           "leaves none to fit",
		"fit claims.csv --id Ref":              `names "Ref", but the columns are`,
		"fit claims.csv --years 2 --to 2020":   "for a file without times",
		"fit claims.csv --tail-above 1":        "too few claims",
		"fit claims.csv --law normal":          "the laws for these claims are exponential and spliced",
		"fit claims.csv --arrivals season":     "the models for these times are negative_binomial, poisson",
		"fit claims.csv --out two.csv":         "it is a file",
	} {
		got := outcomeOf(t.Context(), Coordinator(), strings.Fields(line)...)
		if got.status != exitBadInput || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: got %+v, want %q", line, got, want)
		}
	}
	got := outcomeOf(t.Context(), Coordinator(), "fit", "claims.csv")
	if got.status != exitDone || !strings.Contains(got.stdout, `column "Date", and amounts from "Loss"`) || !strings.Contains(got.stderr, "unknown size: line 4") {
		t.Errorf("got %+v", got)
	}
}
