package formula

import (
	"math"
	"strings"
	"testing"
)

func TestParseFollowsTheUsualRulesOfArithmetic(t *testing.T) {
	for text, want := range map[string]float64{
		"-2^2": -4, "2^-1": 0.5, "2^3^2": 512, "-2^-2": -0.25, "2^-1*3": 1.5, "-t^2": -9, "t**2": 9,
		"1-2-3": -4, "4/2*2": 4, "2*-3": -6, "1--1": 2, "+t": 3, "2+3*4": 14, "(2+3)*4": 20,
		"1e-3": 0.001, ".5": 0.5, "5.*t": 15, "010": 10, "1_000*t": 3000, "1E2": 100,
		"7%": 0.07, "50%*t": 1.5, "1+2.5 %": 1.025, "50%^2": 0.25,
		"100000000000000000000+100000000000000000000": 2e20, "0.10000000000000000000001": 0.1,
		"\u22122\u00d7t": -6, " t +\n1 ": 4,
		"min(t, 2)": 2, "max(1, t, 2)": 3, "abs(-t)": 3, "sqrt(t*3)": 3, "exp(0)+log(1)+sin(0)+cos(0)": 2, "pi": math.Pi,
		strings.Repeat("(", 1900) + "t" + strings.Repeat(")", 1900): 3,
	} {
		f, err := Parse(text, T)
		if got := f.At(Point{T: 3}); err != nil || got != want {
			t.Errorf("%.40q gave %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestParseSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		"t//2": `"//" has no meaning`, "t/*x*/+1": `"/*" has no meaning`, "t|exp()": `"|" has no meaning`,
		"t%2": `"%" has no meaning`, "0x10": `"0x" has no meaning`, "[t]": `"[" has no meaning`, "t>1": `">" has no meaning`,
		"t.exp()": "a formula has only", "1..2": "a formula has only", "not t": "a formula has only", "true": "a formula has only",
		"2t": "is a sign such as * missing?", "2(t)": `from "(t)" on`, "5%2": "is a sign such as * missing?", "t*/2": `from "/2" on`,
		"(t": "brackets don't match", "t+": "ends too soon", "": "ends too soon", "1e999*t": "too large",
		"y": `unknown variable "y": a formula here may use t`, "e^t": "exp(x)", "exp": "brackets must follow",
		"ln(t)": `unknown function "ln"`, "min(t)": "two or more", "exp(t, t)": "one argument",
		strings.Repeat("-", 3000) + "t":                              "nested more than 100",
		strings.Repeat("exp(", 700) + "t" + strings.Repeat(")", 700): "nested more than 100",
		strings.Repeat("(", 1_000_000):                               "the limit is 4000",
	} {
		if _, err := Parse(text, T); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v; want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"4*exp(y/2)*(1+0.4*sin(2*pi*t))", "-2^-t", "max(1, t, 5%)", "1_000.5e-3", "t//2", "((t)", "z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text, T|Y)
		if err != nil {
			return
		}
		if parsed.Uses(Lambda | Z) {
			t.Fatalf("%q uses a variable that is not allowed", text)
		}
		// Nothing of the text may be ignored, or reach beyond its brackets.
		at := Point{T: 0.5, Y: 2}
		negated, err := Parse("-("+text+")", T|Y)
		if err != nil {
			if len(text) < MaxDepth {
				t.Fatalf("%q parses, but not in brackets: %v", text, err)
			}
			return
		}
		if a, b := parsed.At(at), negated.At(at); a != -b && (!math.IsNaN(a) || !math.IsNaN(b)) {
			t.Fatalf("%q is %v, but its negation is %v", text, a, b)
		}
	})
}
