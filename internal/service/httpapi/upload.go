package httpapi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
)

// maxParts is far above the files that any job names.
const maxParts = 1000

// upload is what a submission brought. It stays in memory, so no name in it ever becomes a path.
type upload struct {
	job     *part
	options url.Values

	mu    sync.Mutex // scenarios are checked side by side
	files []*part
}

// part is a job or one of its files.
type part struct {
	field, filename string
	data            []byte
	standsFor       string // the name by which the job has asked for it; empty until then
}

func (p *part) label() string { return cmp.Or(p.filename, p.field) }

func readUpload(r *http.Request) (*upload, error) {
	options, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the query can't be read: %w", err)
	}
	u := &upload{options: options}
	form, err := r.MultipartReader()
	if errors.Is(err, http.ErrNotMultipart) {
		u.job = &part{field: "job"}
		u.job.data, err = io.ReadAll(r.Body)
		return u, err
	}
	if err == nil {
		err = u.readForm(form)
	}
	if err != nil {
		return nil, fmt.Errorf("the form can't be read: %w", err)
	}
	return u, u.findJob()
}

func (u *upload) readForm(form *multipart.Reader) error {
	for range maxParts + 1 {
		next, err := form.NextPart()
		if err == io.EOF { //nolint:errorlint // a form that is cut short wraps io.EOF, and is no clean end
			return nil
		}
		if err != nil {
			return err
		}
		// Part.FileName drops the folders, which tell two files of one name apart.
		_, parameters, _ := mime.ParseMediaType(next.Header.Get("Content-Disposition"))
		p := &part{field: next.FormName(), filename: parameters["filename"]}
		p.data, err = io.ReadAll(next)
		if err != nil {
			return err
		}
		if p.filename == "" && slices.Contains(optionNames, p.field) {
			u.options.Add(p.field, string(p.data))
		} else {
			u.files = append(u.files, p)
		}
	}
	return fmt.Errorf("it has over %d parts", maxParts)
}

// findJob takes the job from among the files: the field "job", or else the one file of YAML or JSON.
func (u *upload) findJob() error {
	found := u.matching(func(p *part) bool { return p.field == "job" })
	if len(found) == 0 {
		found = u.matching(func(p *part) bool {
			return slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(path.Ext(p.label())))
		})
	}
	if len(found) != 1 {
		return errors.New(`the form must have one field named "job", with the job file`)
	}
	u.job = found[0]
	u.files = slices.DeleteFunc(u.files, func(p *part) bool { return p == u.job })
	return nil
}

func (u *upload) matching(matches func(*part) bool) []*part {
	return slices.DeleteFunc(slices.Clone(u.files), func(p *part) bool { return !matches(p) })
}

// open gives the file that a job names: the one sent under that very name, or else the one with the
// same name after its folders, since most clients send no more. It refuses to guess between two.
func (u *upload) open(name string, limit int64) ([]byte, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	name = tidy(name)
	found := u.matching(func(p *part) bool { return tidy(p.field) == name })
	if len(found) == 0 {
		found = u.matching(func(p *part) bool { return tidy(p.filename) == name })
	}
	if len(found) == 0 {
		found = u.matching(func(p *part) bool { return path.Base(tidy(p.label())) == path.Base(name) })
	}
	switch {
	case len(found) == 0:
		return nil, fmt.Errorf("%s didn't come with the job: send both in a multipart form", name)
	case len(found) > 1 || found[0].standsFor != "" && found[0].standsFor != name:
		return nil, fmt.Errorf("it isn't clear which file of the form is %s: give each field the name that the job has for its file", name)
	case int64(len(found[0].data)) > limit:
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", name, limit>>20)
	}
	found[0].standsFor = name
	return found[0].data, nil
}

func tidy(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

// unused warns of each file that the job never asked for.
func (u *upload) unused() (warnings []string) {
	for _, p := range u.files {
		if p.standsFor == "" {
			warnings = append(warnings, fmt.Sprintf("the job doesn't name %.200q, so it was not used", p.label()))
		}
	}
	return warnings
}
