package report

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"

	"github.com/cedant-sim/cedant/internal/report/digits"
	"github.com/cedant-sim/cedant/internal/report/page"
)

func (s reportData) reproductionBlocks() []page.Block {
	const (
		longestShown  = 6_000 // bytes of the job
		longestFolded = 200_000
	)
	facts := page.Table{Head: []string{"", ""}, Words: true}
	add := func(name, text string) {
		if text != "" {
			facts.Add(name, digits.Figure{Value: text})
		}
	}
	add("Seed", strconv.FormatUint(s.job.Simulation.Seed, 10))
	add("History file", s.job.History.File)
	if s.Run != nil {
		add("Version of Cedant", s.Run.Version)
		add("Numerical version", s.Run.Numerics)
		add("This run", digits.Significant(s.Run.Seconds, 2)+" s on "+count(s.Run.Workers, "worker")+", in "+count(s.Run.Shards, "shard"))
	}
	blocks := []page.Block{
		page.Text("Save the job as job.yaml and give the command “coordinator run job.yaml --out DIR”. " +
			"The same job and numerical version give the same figures, to the last digit, on any number of workers."),
		facts.Block(),
	}
	switch job := jobFile(s.Job); {
	case len(job) <= longestShown:
		return append(blocks, page.Code(job))
	case len(job) <= longestFolded:
		return append(blocks, page.Folded("The job, in "+count(strings.Count(job, "\n"), "line"), page.Code(job)),
			page.Note("The job is too long to print. It is also under “job” in result.json."))
	}
	return append(blocks, page.Text("The job is too long for this page. It is under “job” in result.json, and can be run as it stands there."))
}

// jobFile lays a job's JSON out as YAML, in its own order and as tightly as people write it. Numbers
// and quoted text are copied, not converted, so the job can't change on the way.
func jobFile(job json.RawMessage) string {
	var b strings.Builder
	writeEntries(&b, entries(job), "")
	return b.String()
}

// entry is a member of a JSON object, or an element of an array, which has no key.
type entry struct {
	key   string
	value json.RawMessage
}

func entries(raw json.RawMessage) []entry {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	open, err := decoder.Token()
	if _, nested := open.(json.Delim); err != nil || !nested {
		return nil
	}
	var all []entry
	for decoder.More() {
		var e entry
		if open == json.Delim('{') {
			token, _ := decoder.Token()
			key, _ := token.(string)
			quotedKey, _ := json.Marshal(key)
			e.key = flow(quotedKey) + ": "
		}
		if decoder.Decode(&e.value) != nil {
			break
		}
		all = append(all, e)
	}
	return all
}

func writeEntries(b *strings.Builder, all []entry, indent string) {
	const width = 96
	for _, e := range all {
		inline := flow(e.value)
		switch {
		case e.key == "":
			b.WriteString(indent + "- " + inline + "\n")
		case len(indent+e.key+inline) <= width || !bytes.ContainsRune(e.value, '{') || e.value[0] == '"':
			b.WriteString(indent + e.key + inline + "\n")
		default:
			b.WriteString(indent + strings.TrimSpace(e.key) + "\n")
			writeEntries(b, entries(e.value), indent+"  ")
		}
	}
}

var (
	bareWord    = regexp.MustCompile(`^"[a-z][a-z0-9_.-]*"$`)
	specialWord = regexp.MustCompile(`^"(true|false|null|yes|no|on|off|nan|inf|infinity)"$`)
)

// flow writes a JSON value on one line of YAML.
func flow(raw json.RawMessage) string {
	if bareWord.Match(raw) && !specialWord.Match(raw) {
		return string(raw[1 : len(raw)-1])
	}
	if len(raw) == 0 || (raw[0] != '{' && raw[0] != '[') {
		return string(raw)
	}
	var parts []string
	for _, e := range entries(raw) {
		parts = append(parts, e.key+flow(e.value))
	}
	return string(raw[0]) + strings.Join(parts, ", ") + string(raw[len(raw)-1])
}
