package losstable_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/history/losstable"
)

func readEvents(data []byte, options losstable.Options) (*losstable.Events, error) {
	digest, err := losstable.DigestEvents("t.csv", data, options)
	if err != nil {
		return nil, err
	}
	return losstable.OpenEvents(digest)
}

func readYears(data string, options losstable.Options) (*losstable.Years, error) {
	digest, err := losstable.DigestYears("t.csv", []byte(data), options)
	if err != nil {
		return nil, err
	}
	return losstable.OpenYears(digest)
}

func gzipped(t *testing.T, data []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func workbook(t *testing.T, rows ...[]any) []byte {
	t.Helper()
	book := excelize.NewFile()
	if _, err := book.NewSheet("ELT"); err != nil {
		t.Fatal(err)
	}
	for i, row := range rows {
		if err := book.SetSheetRow("ELT", fmt.Sprint("B", i+2), &row); err != nil {
			t.Fatal(err)
		}
	}
	saved, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return saved.Bytes()
}

func TestEveryFormOfAnEventTableReadsAlike(t *testing.T) {
	const plain = "EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n9,0.02,1500.5,100,200,9000\n7,1e-3,20,0,0,9000\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(strings.ReplaceAll(plain, ",", "\t")))
	if err != nil {
		t.Fatal(err)
	}
	sheet := workbook(t, []any{"Storms"}, []any{"Event ID", "Rate", "Loss", "SD", "Exposure"}, []any{9, 0.02, 1500.5, 300, 9000}, []any{7, 0.001, 20, nil, 9000})
	for name, data := range map[string][]byte{
		"plain": []byte(plain), "gzip": gzipped(t, []byte(plain)), "UTF-16": wide, "UTF-16 in gzip": gzipped(t, wide),
		"workbook": sheet, "workbook in gzip": gzipped(t, sheet),
		"old Mac": []byte(strings.ReplaceAll(plain, "\n", "\r")),
		"Windows": []byte("\ufeffsep=|\r\n" + strings.NewReplacer(",", " | ", "\n", " \r\n").Replace(plain)),
		"German": []byte("Sch\xe4den 2027\n\nevent_id;rate;mean_loss;std_dev;exposed_value\n;p.a.;EUR;EUR;EUR\n" +
			"9;0,02;1.500,5;300;9.000\n7;0,001;20;;9.000\nSumme;0,021;1.520,5;;\n"),
		"quoted":     []byte(`"","EventID","Rate","Loss","SD","Exposure"` + "\n" + `"1","9.0",".02","$1,500.50",300,"9,000"` + "\n" + `"2",7,0.001,20,NA,9000`),
		"for people": []byte("Event ID;Annual Rate;Mean Loss (USD);Std Dev (Ind);Std Dev (Corr);Exposure in €\n9;2,0 %;1500,5;100;200;9000\n7;0,1%;20;0;0;9000\n"),
		"Oasis": []byte("EventId,SummaryId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss\n" +
			"9,1,1,0.02,1400,0,9000\n9,1,2,0.02,1500.5,300,9000\n7,1,1,0.001,20,0,9000\n"),
	} {
		table, err := readEvents(data, losstable.Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		got := fmt.Sprint(table.IDs, table.Rates, table.Losses)
		if want := "[7 9] [0.001 0.02] [{20 0 9000} {1500.5 300 9000}]"; got != want {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
	}
}

func TestAnIDIsTheSameHoweverItIsFormatted(t *testing.T) {
	for _, row := range []string{`"28,007",0.5,1`, "28007.00,0.5,1", "2.8007e4,0.5,1", "28.007;0,5;1", "28 007;0,5;1"} {
		header := "Event,Rate,Loss\n"
		if strings.Contains(row, ";") {
			header = "Event;Rate;Loss\n"
		}
		if table, err := readEvents([]byte(header+row), losstable.Options{}); err != nil || table.IDs[0] != 28007 {
			t.Errorf("%s gives %+v and the error %v", row, table, err)
		}
	}
}

func TestALongTableKeepsItsRowsAndTheirNumbers(t *testing.T) {
	const events = 50_000
	var text bytes.Buffer
	text.WriteString("Event,Rate,Loss,Remark\r\n")
	for i := range events {
		fmt.Fprintf(&text, "EQ-%d,0.5,2,\"a remark that runs\r\nover two lines\"\r\n", i)
	}
	table, err := readEvents(text.Bytes(), losstable.Options{})
	if err != nil || table.Sums != [3]float64{events / 2, events, 2 * events} || !strings.HasPrefix(table.Labels.Of(table.IDs[0]), "EQ-") {
		t.Fatalf("the error is %v", err)
	}
	text.WriteString("EQ-3,0.5,2,\r\n")
	if _, err := readEvents(text.Bytes(), losstable.Options{}); err == nil || !strings.Contains(err.Error(), `row 100002: the event "EQ-3" is repeated from row 8`) {
		t.Errorf("the error is %v", err)
	}
}

func TestADeviationThatNoBetaHasIsDroppedWithANote(t *testing.T) {
	table, err := readEvents([]byte("Event,Rate,Loss,SD,Exposure\n1,1,5,5,10\n2,1,5,2,\n3,1,5,2,10\n"), losstable.Options{})
	if err != nil {
		t.Fatal(err)
	}
	a, b := table.Losses[2].Beta()
	if notes := strings.Join(table.Notes, " "); fmt.Sprint(table.Losses) != "[{5 0 10} {5 0 0} {5 2 10}]" || a != 2.625 || b != 2.625 ||
		!strings.Contains(notes, "no exposed value") || !strings.Contains(notes, "the first in row 2") {
		t.Errorf("the losses are %v, the beta is (%g, %g), and the notes are %q", table.Losses, a, b, notes)
	}
}

func TestADeviationUnderAnUnknownHeaderIsNamed(t *testing.T) {
	table, err := readEvents([]byte("Event,Rate,Loss,Gross SD,Exposure\n1,1,5,2,10\n"), losstable.Options{})
	if err != nil || len(table.Notes) != 1 || !strings.Contains(table.Notes[0], `"Gross SD" is not read`) {
		t.Errorf("the table is %+v, and the error %v", table, err)
	}
}

func TestOnlyVerisksSimulatedYearsAreTaken(t *testing.T) {
	table, err := readYears("CatalogTypeCode,EventID,YearID,GrossLoss\nSTC,1,1,5\nHIS,2,1992,70\nRDS,3,1,900\n", losstable.Options{})
	if err != nil || table.Sums[0] != 5 || table.Last != 1 || !strings.Contains(fmt.Sprint(table.Notes), "2 rows whose CatalogTypeCode isn't STC") {
		t.Errorf("the table is %+v, and the error %v", table, err)
	}
}

func TestBadEventTablesAreNamed(t *testing.T) {
	const header = "EventID,Rate,Loss,Exposure\n1,0.1,5,10\n"
	zeros := gzipped(t, make([]byte, 1<<20))
	for want, data := range map[string]string{
		"t.csv, row 3: Rate is -0.1, but can't be negative":              header + "2,-0.1,5,10\n",
		"row 3: Loss is 11, which is above the exposed value, Exposure,": header + "2,0.1,11,10\n",
		`row 4: the event "1" is repeated from row 2`:                    header + "2,0.1,5,10\n1,0.2,5,10\n",
		"row 3: the rate is missing":                                     header + "2,,5,10\n",
		"row 3: Loss is missing":                                         header + "2,0.1\n",
		"row 3: EventID is missing":                                      header + ",0.1,5,10\n",
		`row 3: Loss is "inf", which is not a number`:                    header + "2,0.1,inf,10\n",
		"row 3: it has 5 cells":                                          header + "2,0.1,1,500,9000\n",
		"not a number with a decimal point":                              header + `2,"0,1",5,10` + "\n3,0.1,5,10\n",
		"could be 1.5 or 1500; set decimal":                              "Event;Loss\n1;1.500\n",
		"looks like a year_table":                                        "Year,Event,Loss\n1,4,5\n2,4,5\n",
		`no column is headed MeanLoss or`:                                "EventID;Rate;Damage\n1;0.1;5\n",
		`the headers are "Event", "Loss (000s)"`:                         "Event,Loss (000s)\n1,2\n",
		`row 1: two columns are headed "Loss"`:                           "Event,Loss,Loss\n1,2,3\n",
		`several SummaryIds, such as ["1" "2"]`:                          "EventId,SummaryId,MeanLoss\n1,1,5\n1,2,5\n",
		"no rows under its header":                                       "EventID,Rate,Loss\n",
		"the file is empty":                                              "",
		"longer than the limit":                                          header + strings.Repeat("9", 3<<20),
		"damaged or cut short":                                           string(gzipped(t, []byte(header))[:30]),
		"more than the limit of 20 million rows":                         strings.Repeat(string(gzipped(t, bytes.Repeat([]byte{'\n'}, 1<<20))), 20),
		"unpacks to more than the limit of 1024 MiB":                     strings.Repeat(string(zeros), history.MaxGridBytes>>20+1),
	} {
		if _, err := readEvents([]byte(data), losstable.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

const oasisYears = `Period,PeriodWeight,EventId,Year,Month,Day,SummaryId,SampleId,Loss
3,0.1,8,1,3,1,1,-1,10
3,0.1,8,1,3,1,1,-5,900
3,0.1,8,1,3,1,1,2,12
3,0.1,8,1,3,1,2,-1,77
1,0.1,5,1,2,29,1,-1,20
1,0.1,5,1,2,29,1,1,25
3,0.1,6,1,12,31,1,-1,30
`

func TestOasisMeansAndSamplesStayApart(t *testing.T) {
	for want, options := range map[string]losstable.Options{
		"1 0.1 [60 2000] [{5 59 20}] [{8 60 10} {6 365 30}]": {Summary: "1"},
		"2 0.1 [37 769] [] [{8 60 12}]":                      {Summary: "1", AllSamples: true},
		"1 0.1 [77 5929] [] [{8 60 77}]":                     {Summary: "2"},
	} {
		table, err := readYears(oasisYears, options)
		if err != nil {
			t.Fatal(err)
		}
		last := table.Samples - 1
		if got := fmt.Sprint(table.Samples, table.Weight, table.Sums, table.AppendYear(nil, 1, last), table.AppendYear(nil, 3, last)); got != want {
			t.Errorf("%+v gives %s, want %s", options, got, want)
		}
	}
}

func TestBadYearTablesAreNamed(t *testing.T) {
	const header = "YearID,EventID,GrossLoss\n1,1,5\n"
	for want, c := range map[string]struct {
		data    string
		options losstable.Options
	}{
		"row 3: GrossLoss is -5, but can't be negative": {data: header + "2,1,-5\n"},
		`row 3: YearID is "2.5", but must be a whole`:   {data: header + "2.5,1,5\n"},
		"has no SampleId; leave out sample":             {header, losstable.Options{AllSamples: true}},
		"has no SummaryId":                              {header, losstable.Options{Summary: "1"}},
		`the table's SummaryIds are ["1" "2"]`:          {oasisYears, losstable.Options{Summary: "3"}},
		"take its means with sample: mean":              {oasisYears, losstable.Options{Summary: "2", AllSamples: true}},
		"take its samples with sample: all":             {data: "Period,EventId,SampleId,Loss\n1,1,1,5\n"},
		"row 3: PeriodWeight is 0.2, but earlier rows":  {data: "Period,PeriodWeight,EventId,Loss\n1,0.1,1,5\n2,0.2,1,5\n"},
		"row 3: Weight is 0.2":                          {data: "PeriodId,Weight,EventId,Loss\n1,0.1,1,5\n2,0.2,1,5\n"},
		"has no simulated years":                        {data: "CatalogTypeCode,EventID,YearID,GrossLoss\nHIS,2,1992,70\n"},
		`row 2: Month is "13"`:                          {data: "Year,Event,Month,Day,Loss\n1,1,13,1,5\n"},
		"a row of moments for each SampleType":          {data: "Period,EventId,SampleType,Loss\n1,1,1,5\n"},
	} {
		if _, err := readYears(c.data, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	years, err := losstable.DigestYears("t.csv", []byte(oasisYears), losstable.Options{Summary: "1"})
	if err != nil {
		f.Fatal(err)
	}
	for end := range len(years) + 1 {
		f.Add(years[:end])
	}
	f.Fuzz(func(t *testing.T, digest []byte) {
		_, _ = losstable.OpenEvents(digest) // it must not panic
		table, err := losstable.OpenYears(digest)
		if err == nil && len(table.AppendYear(nil, table.Last, table.Samples-1)) > table.Rows {
			t.Error("a year has more rows than the table")
		}
	})
}
