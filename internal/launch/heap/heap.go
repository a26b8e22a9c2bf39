// Package heap prepares the heap for a quick start. A command imports it for that effect alone. It imports
// only the lowest packages, so that Go runs it before the libraries that allocate as they start.
package heap
