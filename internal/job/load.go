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

	"github.com/cedant-sim/cedant/internal/history/textfile"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

// Job is a checked job with all its variants. It is immutable, and safe for concurrent use.
type Job struct {
	root            *setting.Node
	variants        variants
	archive         archive
	attachments     attachments
	base            *setting.BaseNotes
	baseRegression  bool
	json            func() []byte
	guessedEncoding bool
}

// Load reads and checks a job file, after the changes in sets, each "PATH=VALUE".
// Its error is a Mistakes.
func Load(path string, sets []string) (*Job, error) {
	source, err := textfile.ReadAtMost(path, setting.MaxBytes)
	if err != nil {
		return nil, setting.Mistakes{{File: path, Message: err.Error()}}
	}
	return ParseWith(path, source, sets, func(name string, limit int64) ([]byte, error) {
		name = filepath.FromSlash(name)
		if !filepath.IsAbs(name) {
			name = filepath.Join(filepath.Dir(path), name)
		}
		data, err := textfile.ReadAtMost(name, limit)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return data, nil
	})
}

// Parse checks a job held in memory, and every variant of it. The name is its file's. readFile is
// given each file's name as the job has it; where it is nil, any file is refused. The error is a Mistakes.
func Parse(name string, source []byte, sets []string, readFile func(name string) ([]byte, error)) (*Job, error) {
	if readFile == nil {
		return ParseWith(name, source, sets, nil)
	}
	return ParseWith(name, source, sets, func(name string, _ int64) ([]byte, error) { return readFile(name) })
}

// ParseWith is Parse for a readFile that can refuse a file over a limit without reading it.
func ParseWith(name string, source []byte, sets []string, readFile func(name string, limit int64) ([]byte, error)) (*Job, error) {
	var mistakes setting.Mistakes
	root := setting.ReadTree(source, &mistakes)
	if slices.Contains(claimsExtensions, strings.ToLower(filepath.Ext(name))) && (root == nil || !root.Child("version").Given()) {
		return nil, setting.Mistakes{{File: name, Message: "this looks like a claims file, not a job; `coordinator fit FILE --out DIR` writes a job from one"}}
	}
	if root == nil {
		return nil, mistakes.In(name)
	}
	for _, flag := range sets {
		if c, ok := setting.ReadFlag(flag, &mistakes); ok {
			root = c.Apply(root, &mistakes)
		}
	}
	if !root.Child("name").Given() {
		root = setting.Change{Path: "name", Value: &setting.Node{Kind: setting.TextNode, Text: defaultName(name)}}.Apply(root, &mistakes)
	}
	j := newJob(root, map[string]*reading{})
	j.archive.readFile, j.attachments.readFile = readFile, readFile
	j.archive.files = map[string][]byte{}
	mistakes = append(mistakes, j.readBase(true)...)
	mistakes = j.checkVariants(mistakes)
	j.archive.readFile, j.archive.files, j.attachments.readFile = nil, nil, nil
	if len(mistakes) == 0 {
		// Workers read the job as JSON, so that must be within the limits too.
		setting.ReadTree(j.JSON(), &mistakes)
	}
	if err := mistakes.In(name); err != nil {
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
	name = strings.TrimSpace(string(letters[:min(len(letters), setting.MaxName)]))
	if name == "" || name == "." {
		return "job"
	}
	return name
}

func newJob(root *setting.Node, readings map[string]*reading) *Job {
	j := &Job{root: root, archive: archive{readings: readings}, base: setting.NewBaseNotes()}
	j.attachments.byKey = map[string]*attachment{}
	j.json = sync.OnceValue(func() []byte { return setting.AppendJSON(nil, j.withDefaults(root, nil)) })
	return j
}

// readBase checks the base, and lists the variants.
func (j *Job) readBase(thorough bool) setting.Mistakes {
	r := j.newReader(thorough)
	r.Notes = j.base
	j.baseRegression = r.scenario(j.root).Simulation.Regression
	r.Notes = nil
	j.variants = r.variants(setting.Section{Field: setting.Field{Node: j.root}, Known: jobKeys})
	return r.Mistakes
}

// checkVariants adds each mistake that the base doesn't have, once, with the first scenario that has it.
func (j *Job) checkVariants(mistakes setting.Mistakes) setting.Mistakes {
	const batch = 256
	all := setting.NewMistakeTally(mistakes)
	for first := 1; first < j.Len() && len(mistakes) <= setting.MistakesShown && len(all.Mistakes) <= maxVariants; first += batch {
		found := make([]setting.Mistakes, min(batch, j.Len()-first))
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
				all.Add(mistake, first+i > len(j.variants.listed))
			}
		}
	}
	return all.Mistakes
}

func (j *Job) readVariant(i int, thorough bool) (Scenario, setting.Mistakes) {
	v := j.variants.at(i)
	r := j.newReader(thorough)
	root := j.root
	for _, c := range v.changes {
		root = c.Apply(root, &r.Mistakes)
	}
	scenario := r.scenario(root)
	scenario.Name = v.name
	scenario.Set = v.settings()
	scenario.Swept = v.swept
	for m := range r.Mistakes {
		r.Mistakes[m].Scenario = v.name
	}
	return scenario, r.Mistakes
}

// Name is the job's label.
func (j *Job) Name() string { return j.root.EntryName() }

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
	if err := mistakes.In(j.Name()); err != nil {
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
