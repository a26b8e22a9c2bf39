// Package history reads claims files as people save them. It imports nothing of the mathematics.
package history

// The limits past which Read refuses a file.
const (
	MaxBytes         = 128 << 20
	MaxUnpackedBytes = 256 << 20 // of a workbook
	MaxRows          = 2_000_000 // empty ones included
	MaxColumns       = 1_000
	maxLineBytes     = 1 << 20
)

// NoAmount is the Options.Amount that reads the times alone.
const NoAmount = "none"

// DaysPerYear turns dates into years.
const DaysPerYear = 365.25

// Options settle how a file is read. An empty field is detected from the file.
type Options struct {
	Time, Amount string   // names of columns
	Lines        []string // one amount column for each line of business, in place of Amount
	From, To     string   // the period: dates, or numbers for decimal and whole years
	DateOrder    string   // "day-first" or "month-first"
	Decimal      string   // "point" or "comma"
	Sheet        string   // of a workbook
	Above        *float64 // keeps only the claims over this amount; the period is found before it applies
}

// History is the claims of a file, in order of time.
type History struct {
	Times   []float64   // years since From
	Amounts []float64   // nil for a file without amounts; NaN for an arrival whose amount is unknown
	ByLine  [][]float64 // for each of Options.Lines, the amounts, 0 where the line wasn't hit
	Rows    []int       // each claim's line in the file, from 1

	Years       float64 // the length of the period
	From, To    string  // the period, as Options would give it
	StartYear   float64 // From as a decimal year, for charts
	Resolution  float64 // in years, the day or the year within which a true time isn't known; 0 for decimal years
	WholeYears  bool    // only the year of each claim is known, so clustering can't be seen
	Skipped     int     // rows without a usable amount
	SkippedRows []int   // their lines in the file

	TimeColumn, AmountColumn string
	LineColumns              []string // Options.Lines, as the file spells them
	Sheet                    string   // empty for a text file
	Notes                    []string // what a user should know of how the file was read
}
