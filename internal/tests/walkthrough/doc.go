// Package walkthrough has only tests. They use the coordinator as a reader of the manual does: on the
// examples, on the commands and jobs that the docs show, and on public claims files.
package walkthrough
