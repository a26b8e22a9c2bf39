// Package history reads claims files as people save them. It imports nothing of the mathematics.
package history

// The limits past which Read refuses a file.
const (
	MaxBytes         = 128 << 20
	MaxUnpackedBytes = 256 << 20 // of a workbook
	MaxRows          = 2_000_000 // empty ones included
	MaxColumns       = 1_000
	MaxYears         = 100_000 // of a file without times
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
	ID           string   // the column whose rows of one value are one claim, of which the last stands
	Years        float64  // the length of the period, for a file without times
	Limit        float64  // the most that a claim costs, before indexing and after; 0 for no limit
	Basis        Basis

	everyRow bool // no date is stray
}

// History is the claims of a file, in order of time.
type History struct {
	Times   []float64   // years since From
	Amounts []float64   // indexed; nil for a file without amounts, and NaN for an arrival whose amount is unknown
	Factors []float64   // what indexing multiplied each amount by; nil without indexing
	ByLine  [][]float64 // for each of Options.Lines, the amounts, 0 where the line wasn't hit
	Rows    []int       // each claim's line in the file, from 1

	Years       float64 // the length of the period
	From, To    string  // the period, as Options would give it
	StartYear   float64 // From as a decimal year, for charts
	Resolution  float64 // in years, the day, month, quarter or year within which a true time isn't known; 0 for decimal years
	WholeYears  bool    // only the year of each claim is known, so clustering can't be seen
	Undated     bool    // the file has no times, and the claims are dealt evenly over the period
	Exposure    Series  // nil for none
	Skipped     int     // rows without a usable amount
	SkippedRows []int   // their lines in the file

	TimeColumn, AmountColumn string
	LineColumns              []string // Options.Lines, as the file spells them
	Sheet                    string   // empty for a text file
	Notes                    []string // what a user should know of how the file was read
	Findings                 []Finding
}

// Finding is something about a claims file that would mislead a fit.
type Finding struct {
	Name    string `json:"name"`
	Message string `json:"message"`
}

// The findings that reading a file can make.
const (
	RoundedDates   = "rounded_dates"
	StrayDate      = "stray_date"
	RepeatedClaims = "repeated_claims"
)
