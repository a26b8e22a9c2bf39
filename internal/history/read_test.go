package history

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const clean = "Date,Loss\n2020-01-03,1250.5\n2020-02-14,80\n2020-02-14,2500000\n2021-11-05,0.75\n"

var (
	cleanDates   = []string{"2020-01-03", "2020-02-14", "2020-02-14", "2021-11-05"}
	cleanAmounts = []float64{1250.5, 80, 2500000, 0.75}
)

func mustRead(t *testing.T, data string, options Options) *History {
	t.Helper()
	h, err := Read("claims.csv", []byte(data), options)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func wantClean(t *testing.T, h *History) {
	t.Helper()
	times := []float64{0.5 / 365.25, 42.25 / 365.25, 42.75 / 365.25, 672.5 / 365.25}
	if !slices.Equal(h.Times, times) || !slices.Equal(h.Amounts, cleanAmounts) ||
		h.Years != 673/365.25 || h.From != "2020-01-03" || h.To != "2021-11-05" || h.Skipped != 0 {
		t.Errorf("got %+v", h)
	}
}

func withDates(layout string) string {
	text := "Date;Loss\n"
	for i, day := range cleanDates {
		when, _ := time.Parse(time.DateOnly, day)
		text += fmt.Sprintf("%s;%v\n", when.Add(time.Duration(20-i)*time.Hour).Format(layout), cleanAmounts[i])
	}
	return text
}

func withAmounts(amounts ...string) string {
	text := "Date;Loss\n"
	for i, day := range cleanDates {
		text += day + ";" + amounts[i] + "\n"
	}
	return text
}

func encoded(code encoding.Encoding, text string) string {
	out, _ := code.NewEncoder().String(text)
	return out
}

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func forms() map[string]string {
	return map[string]string{
		"clean":                clean,
		"semicolons":           replaced(",", ";"),
		"tabs":                 replaced(",", "\t"),
		"byte-order mark":      "\ufeff" + clean,
		"UTF-16":               encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replaced(",", "\t", "\n", "\r\n")),
		"UTF-16, unmarked":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":         encoded(charmap.Windows1252, replaced("Loss", "Schadenhöhe", ",80", ",80 €")),
		"CR LF":                replaced("\n", "\r\n"),
		"CR":                   replaced("\n", "\r"),
		"no last line end":     strings.TrimSpace(clean),
		"sep line":             "sep=;\n" + replaced(",", ";"),
		"title":                "Fire claims, 2020 to 2021\n\n" + clean,
		"title with commas":    "Claims, all, gross\nBy date, in euros\n" + withAmounts("1250,5", "80", "2500000", "0,75"),
		"export details":       "Exported by,Claims system\nExported on,2022-01-31\nRows,4\n" + clean,
		"units row":            replaced("Loss\n", "Loss\n,EUR\n"),
		"units row of dashes":  replaced("Loss\n", "Loss\n,-\n"),
		"empty rows":           replaced("\n", "\n\n  \n"),
		"bare separators":      replaced("\n", "\n,\n,,,\n"),
		"totals row":           clean + "Total,2501331.25\n",
		"unlabelled totals":    clean + ",2501331.25\n",
		"totals and a remark":  clean + "\nGrand total,2501331\nSource: the 2022 ledger\n",
		"header case, spaces":  replaced("Date,Loss", " date OF loss , GROSS LOSS "),
		"unknown headers":      replaced("Date,Loss", "a,b"),
		"no header":            replaced("Date,Loss\n", ""),
		"quotes and spaces":    replaced("2020-01-03,1250.5", `"2020-01-03", "1250.5"  `),
		"rows in any order":    "Date,Loss\n2021-11-05,0.75\n2020-02-14,2500000\n2020-01-03,1250.5\n2020-02-14,80\n",
		"decimal commas":       withAmounts("1250,5", "80", "2500000", "0,75"),
		"thousands points":     withAmounts("1.250,50", "80,00", "2.500.000", "0,75"),
		"thousands commas":     withAmounts("1,250.50", "80", "2,500,000", ".75"),
		"thousands spaces":     withAmounts("1\u202f250,5", "80", "2\u00a0500 000", "0,75"),
		"apostrophes":          withAmounts("1'250.50", "80.-", "2’500’000", "0.75"),
		"lakhs":                withAmounts("1,250.50", "80", "25,00,000", "0.75"),
		"dollars":              withAmounts("$1,250.50", "$ 80", "$2,500,000", "$.75"),
		"euros":                withAmounts("1.250,50 €", "80,- €", "€2.500.000", "0,75€"),
		"currency codes":       withAmounts("DKK 1250.5", "80 DKK", "DKK2500000", "0.75"),
		"kroner":               withAmounts("kr. 1.250,5", "kr.80", "2500000 kr", "0,75"),
		"scientific":           withAmounts("1.2505e3", "8E+01", "2.5e+06", "7.5e-1"),
		"scientific commas":    withAmounts("1,2505E+03", "8E+01", "2,5E+06", "7,5E-01"),
		"ISO with a time":      withDates("2006-01-02 15:04"),
		"ISO with a zone":      withDates("2006-01-02T15:04:05.000-07:00"),
		"ISO in UTC":           withDates(time.RFC3339),
		"year first, slashes":  withDates("2006/01/02"),
		"compact":              withDates("20060102"),
		"day first":            withDates("02/01/2006"),
		"day first, points":    withDates("2.1.2006"),
		"month first":          withDates("1/2/2006 3:04 PM"),
		"two-digit years":      withDates("02-Jan-06"),
		"month names":          withDates("Monday, January 2, 2006"),
		"month names, unsplit": withDates("02Jan2006:15:04:05"),
		"month names, foreign": replaced("2020-01-03", "3. Jänner 2020", "2020-02-14", "14 févr. 2020", "2021-11-05", "5th of November 2021"),
		"serial dates":         replaced("2020-01-03", "43833", "2020-02-14", "43875.6", "2021-11-05", "44505"),
		"parts of the date":    replaced("Date,", "Month,Day,Date,", "2020-01-03", "1,3,2020-01-03", "2020-02-14", "2,14,2020-02-14", "2021-11-05", "11,5,2021-11-05"),
		"extra columns": ",Year,Policy No,Date,Cause,Loss\n1,2020,77,2020-01-03,\"fire,\nsmoke\",1250.5\n2,2020,12,2020-02-14,2\" pipe,80\n" +
			"3,2020,908,2020-02-14,,2500000\n4,2021,5,2021-11-05,Total loss,0.75\n",
	}
}

func TestEveryFormReadsAsTheCleanFile(t *testing.T) {
	for name, text := range forms() {
		t.Run(name, func(t *testing.T) { wantClean(t, mustRead(t, text, Options{})) })
	}
}

func TestOptionsSettleAmbiguousFiles(t *testing.T) {
	for _, c := range []struct {
		text, flag, key string
		options         Options
		from            string
		first           float64
	}{
		{"Date,Loss\n01/02/2020,5\n03/04/2020,6\n", "--date-order", "date_order", Options{DateOrder: "day-first"}, "2020-02-01", 5},
		{"Date,Loss\n01/02/2020,5\n03/04/2020,6\n", "--date-order", "date_order", Options{DateOrder: "month-first"}, "2020-01-02", 5},
		{"Date,Loss\n2020-01-02,\"1,234\"\n2020-01-03,6\n", "--decimal", "decimal", Options{Decimal: "point"}, "2020-01-02", 1234},
		{"Date;Loss\n2020-01-02;1,234\n2020-01-03;6\n", "--decimal", "decimal", Options{Decimal: "comma"}, "2020-01-02", 1.234},
		{"Date;Loss\n2020-01-02;1.234\n2020-01-03;6\n", "--decimal", "decimal", Options{Decimal: "comma"}, "2020-01-02", 1234},
		{"Date,Loss,Net Paid\n2020-01-02,5,4\n", "--amount", "amount", Options{Amount: "netpaid"}, "2020-01-02", 4},
		{"Date,Loss,Loss\n2020-01-02,5,4\n", "--amount", "amount", Options{Amount: "column 3"}, "2020-01-02", 4},
		{"Date,Claim no\n2020-01-02,5\n", "--amount", "amount", Options{Amount: "Claim no"}, "2020-01-02", 5},
		{"Occurred,Reported,Loss\n2020-01-02,2020-03-01,5\n", "--time", "time", Options{Time: "REPORTED"}, "2020-03-01", 5},
		{"a,b\n43833,5\n", "--time", "time", Options{Time: "a"}, "2020-01-03", 5},
		{"Year,Date,Loss\n2020,2020-01-02,5\n2021,NA,6\n", "--time", "time", Options{Time: "Year"}, "2020", 5},
	} {
		_, err := Read("claims.csv", []byte(c.text), Options{})
		if err == nil || !strings.Contains(err.Error(), c.flag) || !strings.Contains(err.Error(), "history."+c.key) {
			t.Errorf("%q: got %v, want the flag %s and its key", c.text, err, c.flag)
		}
		if h := mustRead(t, c.text, c.options); h.From != c.from || h.Amounts[0] != c.first {
			t.Errorf("%q with %+v: got %+v", c.text, c.options, h)
		}
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	for _, c := range []struct {
		text    string
		options Options
		want    string
	}{
		{replaced(",80", ",eighty"), Options{}, `claims.csv:3: column "Loss": "eighty" is not a number`},
		{replaced(",80", ",80k"), Options{}, `:3: column "Loss"`},
		{replaced(",80", ",Inf"), Options{}, `:3: column "Loss"`},
		{replaced(",80", ",1e300"), Options{}, `:3: column "Loss": "1e300" is outside`},
		{replaced(",80", ",1,080.5"), Options{}, ":3: the row has 3 cells"},
		{replaced(",80", `,"80`), Options{}, ":3: a quotation mark"},
		{replaced("2020-01-03", "soon"), Options{}, `:2: column "Date": "soon" is not a date`},
		{replaced("2020-01-03", "2021-02-29"), Options{}, `:2: column "Date": "2021-02-29" is not a day`},
		{replaced("2021-11-05", ""), Options{}, `:5: column "Date": the claim has no time`},
		{replaced("2021-11-05", "Date,Loss\n2021-11-05"), Options{}, `:5: column "Loss"`},
		{"sep=;\n" + withAmounts("1,5", "2.5", "3,5", "4"), Options{}, `:4: column "Loss": "2.5" is not a number with a decimal comma`},
		{withAmounts("$1", "€2", "3", "4"), Options{}, "one currency"},
		{"Date\n13/01/2020\n14/01/2020\n01/15/2020\n", Options{}, `:4: column "Date": "01/15/2020" is not a date when read day-first`},
		{"Year\n1990\n1991\n1992\n199\n", Options{}, `:5: column "Year": "199" is not a year`},
		{"date\n#DIV/0!\n1990.5\n1991.5\n", Options{}, `:2: column "date": "#DIV/0!" is not a year`},
		{"Start,End,A,B\n2020-01-01,2020-01-02,1.5,2.5\n", Options{}, `Also, the amount could be any of the columns "A", "B"`},
		{"", Options{}, "the file is empty"},
		{"Date,Loss\n", Options{}, "no claims"},
		{"\xd0\xcf\x11\xe0", Options{}, "save it as .xlsx"},
		{"PK\x03\x04", Options{}, "not a readable .xlsx"},
		{clean, Options{Amount: "Cost"}, `the columns are "Date", "Loss"`},
		{clean, Options{Amount: "Date"}, "the column of times"},
		{clean, Options{From: "01/02/2020"}, "a date such as"},
		{clean, Options{From: "2022-01-01"}, "is empty"},
		{clean, Options{Decimal: "dot"}, "point or comma"},
		{clean, Options{Sheet: "Claims"}, "no sheets"},
		{clean, Options{Amount: NoAmount, Above: new(1.0)}, "needs a column of amounts"},
		{strings.Repeat("\n", MaxRows+1), Options{}, "limit of 2000000 rows"},
		{strings.Repeat("a,", MaxColumns+1), Options{}, "limit of 1000 columns"},
		{strings.Repeat("a", maxLineBytes+1), Options{}, "longer than the limit"},
	} {
		if _, err := Read("claims.csv", []byte(c.text), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v, want %s", c.text, err, c.want)
		}
	}
	if _, err := Read("claims.csv", make([]byte, MaxBytes+1), Options{}); err == nil || !strings.Contains(err.Error(), "128 MiB") {
		t.Errorf("a large file: got %v", err)
	}
}

func TestRowsWithoutAUsableAmount(t *testing.T) {
	const text = "Date,Loss\n2020-01-01,\n2020-01-02,NA\n2020-01-03,0\n2020-01-04,-3\n2020-01-05,(4.5)\n2020-01-06,7\n2020-01-07,9\n"
	h := mustRead(t, text, Options{})
	notes := strings.Join(h.Notes, "\n")
	if !slices.Equal(h.SkippedRows, []int{2, 3, 4, 5, 6}) || h.Skipped != 5 || !slices.Equal(h.Rows, []int{2, 3, 7, 8}) || !math.IsNaN(h.Amounts[1]) ||
		!strings.Contains(notes, "still counted as arrivals of unknown size: lines 2, 3.") || !strings.Contains(notes, "not counted as arrivals: lines 4, 5, 6.") {
		t.Errorf("got %+v", h)
	}
	h = mustRead(t, text, Options{Above: new(7.0)})
	if !slices.Equal(h.Amounts, []float64{9}) || h.Skipped != 5 || h.From != "2020-01-01" {
		t.Errorf("above 7: got %+v", h)
	}
}

func TestPeriods(t *testing.T) {
	for name, c := range map[string]struct {
		text    string
		options Options
		times   []float64
		years   float64
		whole   bool
	}{
		"decimal years":         {"date\n1851.25\n1853.5\n1851.25\n", Options{From: "1851", To: "1854"}, []float64{0.25, 0.25, 2.5}, 3, false},
		"years from 0":          {"time,amount\n0.25,3\n4.5,8\n", Options{From: "0", To: "5"}, []float64{0.25, 4.5}, 5, false},
		"decimal commas, alone": {"date\n1851,25\n1853,5\n", Options{}, []float64{0, 2.25}, 2.25, false},
		"whole years":           {"Year,Loss\n1991,5\n1990,7\n1990,6\n", Options{}, []float64{0.25, 0.75, 1.5}, 2, true},
		"whole years, by dates": {"Year,Loss\n1991,5\n", Options{From: "1990-01-01", To: "1992-12-31"}, []float64{1.5}, 3, true},
		"part of the dates":     {clean, Options{From: "2020-02-14", To: "2020"}, []float64{0.25 / 365.25, 0.75 / 365.25}, 322 / 365.25, false},
		"no claims":             {"Date,Loss\n", Options{From: "2020-01-01", To: "2020-01-10"}, nil, 10 / 365.25, false},
		"no claims, in years":   {"Date,Loss\n", Options{From: "2020", To: "2020.5"}, nil, 0.5, false},
	} {
		if h := mustRead(t, c.text, c.options); !slices.Equal(h.Times, c.times) || h.Years != c.years || h.WholeYears != c.whole {
			t.Errorf("%s: got %+v", name, h)
		}
	}
}

func TestLinesOfBusiness(t *testing.T) {
	h := mustRead(t, "Date,Motor,Home,Total\n2020-01-01,1,2,3\n2020-01-02,,4,4\n2020-01-03,0,0,0\n", Options{Lines: []string{"motor", "home"}})
	if !slices.Equal(h.ByLine[0], []float64{1, 0}) || !slices.Equal(h.ByLine[1], []float64{2, 4}) ||
		!slices.Equal(h.Amounts, []float64{3, 4}) || !slices.Equal(h.LineColumns, []string{"Motor", "Home"}) || h.Skipped != 1 {
		t.Errorf("got %+v", h)
	}
}

// workbook has a sheet of notes, then the clean claims on each named sheet, under a title and a header that says nothing.
func workbook(t testing.TB, since1904 bool, sheets ...string) string {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	check(book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &since1904}))
	check(book.SetSheetRow("Sheet1", "A1", &[]any{"Exported on", "2022-01-31"}))
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		check(err)
		check(book.SetCellValue(sheet, "A1", "Fire claims"))
		check(book.SetSheetRow(sheet, "B3", &[]any{"a", "b"}))
		for i, day := range cleanDates {
			when, _ := time.Parse(time.DateOnly, day)
			check(book.SetSheetRow(sheet, fmt.Sprint("B", i+4), &[]any{when, cleanAmounts[i]}))
		}
		check(book.SetSheetRow(sheet, "A9", &[]any{"Total", nil, 2501331.25}))
	}
	data, err := book.WriteToBuffer()
	check(err)
	return data.String()
}

func TestWorkbooks(t *testing.T) {
	for _, since1904 := range []bool{false, true} {
		h := mustRead(t, workbook(t, since1904, "Claims"), Options{})
		wantClean(t, h)
		if h.Sheet != "Claims" || h.Rows[0] != 4 {
			t.Errorf("got %+v", h)
		}
	}
	two := workbook(t, false, "Fire", "Motor")
	if _, err := Read("claims.xlsx", []byte(two), Options{}); err == nil || !strings.Contains(err.Error(), `"Fire", "Motor"; name one with --sheet`) {
		t.Errorf("two sheets: got %v", err)
	}
	wantClean(t, mustRead(t, two, Options{Sheet: "motor"}))
}

func TestAWorkbookIsRefusedByItsUnpackedSize(t *testing.T) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	if _, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", UncompressedSize64: MaxUnpackedBytes + 1}); err != nil {
		t.Fatal(err)
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := Read("claims.xlsx", data.Bytes(), Options{}); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range forms() {
		f.Add([]byte(text), "", "")
	}
	f.Add([]byte("Year\n1990\n1991.5\n"), "1990", "1995")
	f.Add([]byte(workbook(f, false, "Claims")), "2020-01-01", "")
	f.Fuzz(func(t *testing.T, data []byte, from, to string) {
		h, err := Read("claims", data, Options{From: from, To: to})
		if err != nil {
			return
		}
		if !(h.Years > 0) || !slices.IsSorted(h.Times) || len(h.Rows) != len(h.Times) || h.Amounts != nil && len(h.Amounts) != len(h.Times) {
			t.Fatalf("got %+v", h)
		}
		for i, when := range h.Times {
			if !(when >= 0 && when <= h.Years) || h.Amounts != nil && (h.Amounts[i] <= 0 || math.IsInf(h.Amounts[i], 0)) {
				t.Fatalf("claim %d of %+v", i, h)
			}
		}
	})
}
