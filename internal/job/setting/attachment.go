package setting

// A Format says how a file that a job names is read. The file is digested once, where the job is
// submitted; the digest travels with the job, and is opened once wherever that runs.
type Format[T any] struct {
	// Key tells this reading of a file from any other, and is stored with the digest.
	Key      string
	MaxBytes int64
	Digest   func(name string, data []byte) ([]byte, error)
	Open     func(digest []byte) (T, error)
}

// Attachments holds the files of a job. It gives every variant the same value for the same file and key.
type Attachments interface {
	Attach(file string, format Format[any]) (any, error)
}

// Attach reads the file that a setting names. It is not ok after a mistake.
func Attach[T any](r *Reader, f Field, format Format[T]) (opened T, ok bool) {
	file := r.Text(f)
	if file == "" {
		return opened, false
	}
	open := func(digest []byte) (any, error) { return format.Open(digest) }
	value, err := r.Attachments.Attach(file, Format[any]{Key: format.Key, MaxBytes: format.MaxBytes, Digest: format.Digest, Open: open})
	if err != nil {
		r.Fail(f, ": %v", err)
		return opened, false
	}
	return value.(T), true
}
