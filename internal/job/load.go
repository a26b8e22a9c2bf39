package job

import (
	"bytes"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"github.com/cedant-sim/cedant/internal/history"
	"github.com/cedant-sim/cedant/internal/history/textfile"
)

// Job is a checked job with all its variants. It is immutable, and safe for concurrent use.
type Job struct {
	root            *node
	variants        variants
	archive         archive
	base            baseNotes
	json            func() []byte
	guessedEncoding bool
}

// Load reads and checks a job file, after the changes in sets, each "PATH=VALUE".
// Its error is a Mistakes.
func Load(path string, sets []string) (*Job, error) {
	source, err := textfile.ReadAtMost(path, MaxBytes)
	if err != nil {
		return nil, Mistakes{{File: path, Message: err.Error()}}
	}
	return Parse(path, source, sets, func(name string) ([]byte, error) {
		name = filepath.FromSlash(name)
		if !filepath.IsAbs(name) {
			name = filepath.Join(filepath.Dir(path), name)
		}
		data, err := textfile.ReadAtMost(name, history.MaxBytes)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return data, nil
	})
}

// Parse checks a job held in memory, and every variant of it. The name is its file's. readFile is
// given history.file as the job has it; where it is nil, a history is refused. The error is a Mistakes.
func Parse(name string, source []byte, sets []string, readFile func(name string) ([]byte, error)) (*Job, error) {
	var mistakes Mistakes
	root := readTree(source, &mistakes)
	if slices.Contains(claimsExtensions, strings.ToLower(filepath.Ext(name))) && (root == nil || !root.child("version").given()) {
		return nil, Mistakes{{File: name, Message: "this looks like a claims file, not a job; `coordinator fit FILE --out DIR` writes a job from one"}}
	}
	if root == nil {
		return nil, mistakes.in(name)
	}
	for _, flag := range sets {
		if c, ok := readFlag(flag, &mistakes); ok {
			root = c.apply(root, &mistakes)
		}
	}
	if !root.child("name").given() {
		root = change{"name", &node{kind: textNode, text: defaultName(name)}}.apply(root, &mistakes)
	}
	j := newJob(root, map[string]*reading{})
	j.archive.readFile = readFile
	j.archive.files = map[string][]byte{}
	mistakes = append(mistakes, j.readBase(true)...)
	mistakes = j.checkVariants(mistakes)
	j.archive.readFile, j.archive.files = nil, nil
	if len(mistakes) == 0 {
		// Workers read the job as JSON, so that must be within the limits too.
		readTree(j.JSON(), &mistakes)
	}
	if err := mistakes.in(name); err != nil {
		return nil, err
	}
	j.guessedEncoding = !utf8.Valid(source) && !bytes.Contains(source, []byte{0}) && utf8.RuneCount(j.json()) < len(j.json())
	return j, nil
}

var claimsExtensions = []string{".csv", ".tsv", ".xlsx"}

// defaultName is a file's name without its folder and extension.
func defaultName(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	letters := slices.DeleteFunc([]rune(name), unicode.IsControl)
	name = strings.TrimSpace(string(letters[:min(len(letters), maxName)]))
	if name == "" || name == "." {
		return "job"
	}
	return name
}

func newJob(root *node, readings map[string]*reading) *Job {
	j := &Job{root: root, archive: archive{readings: readings}, base: baseNotes{sections: map[*node]keys{}, laws: map[*node]knownLaw{}}}
	j.json = sync.OnceValue(func() []byte { return appendJSON(nil, j.withDefaults(root, nil)) })
	return j
}

// readBase checks the base, and lists the variants.
func (j *Job) readBase(thorough bool) Mistakes {
	r := reader{job: j, thorough: thorough, notes: &j.base}
	j.base.regression = r.scenario(j.root).Simulation.Regression
	j.base.past, r.notes = r.past, nil
	j.variants = r.variants(section{field{node: j.root}, jobKeys})
	return r.mistakes
}

// checkVariants adds each mistake that the base doesn't have, once, with the first scenario that has it.
func (j *Job) checkVariants(mistakes Mistakes) Mistakes {
	const batch = 256
	all := newTally(mistakes)
	for first := 1; first < j.Len() && len(mistakes) <= mistakesShown && len(all.mistakes) <= maxVariants; first += batch {
		found := make([]Mistakes, min(batch, j.Len()-first))
		var checks errgroup.Group
		checks.SetLimit(runtime.GOMAXPROCS(0))
		for i := range found {
			checks.Go(func() (err error) {
				defer func() {
					if fault := recover(); fault != nil {
						err = fmt.Errorf("scenario %d: %v", first+i, fault)
					}
				}()
				_, found[i] = j.readVariant(first+i, true)
				return nil
			})
		}
		if err := checks.Wait(); err != nil {
			panic(err) // on the caller's goroutine, where it can be reported
		}
		for i := range found {
			for _, mistake := range found[i] {
				all.add(mistake, first+i > len(j.variants.listed))
			}
		}
	}
	return all.mistakes
}

func (j *Job) readVariant(i int, thorough bool) (Scenario, Mistakes) {
	v := j.variants.at(i)
	r := reader{job: j, thorough: thorough}
	root := j.root
	for _, c := range v.changes {
		root = c.apply(root, &r.mistakes)
	}
	scenario := r.scenario(root)
	scenario.Name = v.name
	scenario.Set = v.settings()
	scenario.Swept = v.swept
	for m := range r.mistakes {
		r.mistakes[m].Scenario = v.name
	}
	return scenario, r.mistakes
}

// Name is the job's label.
func (j *Job) Name() string { return j.root.name() }

// JSON is the job as run, with its defaults filled in: a job file that gives the same result.
func (j *Job) JSON() []byte { return slices.Clone(j.json()) }

// GuessedEncoding reports that the file was in no Unicode encoding, so that its names may be misread.
func (j *Job) GuessedEncoding() bool { return j.guessedEncoding }

// Len counts the scenarios, with the base.
func (j *Job) Len() int { return j.variants.count() }

// Scenario gives one variant; 0 is the base. Variants share their histories and laws, so don't change those.
func (j *Job) Scenario(i int) (Scenario, error) {
	if i < 0 || i >= j.Len() {
		return Scenario{}, fmt.Errorf("the job has no scenario %d: it has %d", i, j.Len())
	}
	scenario, mistakes := j.readVariant(i, false)
	if err := mistakes.in(j.Name()); err != nil {
		return Scenario{}, err
	}
	return scenario, nil
}

// Warnings lists what is doubtful in the job before any work. A warning that only some variants have
// is given once, with the first of them.
func (j *Job) Warnings() []string {
	const most = 50
	var warnings []string
	seen := map[string]bool{}
	for i := 0; i < j.Len() && len(warnings) < most; i++ {
		scenario, _ := j.readVariant(i, false)
		for _, warning := range scenario.Warnings {
			if seen[warning] {
				continue
			}
			seen[warning] = true
			if i > 0 {
				warning = fmt.Sprintf("scenario %q: %s", scenario.Name, warning)
			}
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
