package formula

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/expr-lang/expr/file"
)

// typeset turns the signs of a word processor into those of a keyboard.
var typeset = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00d7", "*", "\u00b7", "*", "\u00a0", " ")

var (
	percentage = regexp.MustCompile(`(^|[^\w.])([\d_]*\.?[\d_]*\d) ?%`)
	longWhole  = regexp.MustCompile(`(^|[^\w.])(\d[\d_]{18,})([^\w.]|$)`)
	foreign    = regexp.MustCompile(`//|/\*|%|\b0[xXbBoO]`)
)

// plainArithmetic readies a formula for a parser whose language is larger than ours: left alone, it
// would read t//2 as t and a comment.
func plainArithmetic(text string) (string, error) {
	text = typeset.Replace(text)
	if strings.Contains(text, "%") {
		text = percentage.ReplaceAllString(text, "${1}(${2}e-2)")
	}
	for longWhole.MatchString(text) {
		text = longWhole.ReplaceAllString(text, "${1}${2}.0${3}") // too large for an integer
	}
	stray := foreign.FindString(text)
	for _, r := range text {
		if stray == "" && !unicode.IsLetter(r) && !strings.ContainsRune("0123456789._+-*/^(), \t\n", r) {
			stray = string(r)
		}
	}
	if stray != "" {
		return "", fmt.Errorf("%q has no meaning here: %w", stray, errSyntax)
	}
	return text, nil
}

// explain puts the parser's error in a user's words.
func explain(err error, text string) error {
	located, ok := errors.AsType[*file.Error](err)
	if !ok {
		return fmt.Errorf("can't read the formula: %w", err)
	}
	letters := []rune(text)
	from := min(max(located.From, 0), len(letters))
	rest := string(letters[from:min(from+20, len(letters))])
	switch {
	case strings.Count(text, "(") != strings.Count(text, ")"):
		return errors.New("the formula's brackets don't match")
	case strings.Contains(located.Message, "EOF"):
		return errors.New("the formula ends too soon")
	case strings.Contains(located.Message, "out of range"):
		return errors.New("the formula has a number that is too large")
	case strings.Contains(located.Message, "Operator"):
		return fmt.Errorf("can't read the formula from %q on", rest)
	}
	return fmt.Errorf("can't read the formula from %q on; is a sign such as * missing?", rest)
}
