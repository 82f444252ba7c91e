package sweep

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// line is one line of a record: an entry, and the CRC-32 of its text.
type line struct {
	CRC   uint32          `json:"crc"`
	Entry json.RawMessage `json:"entry"`
}

// entry defines a point, or gives one of its trials.
type entry struct {
	Version int    `json:"version"`
	Point   string `json:"point"` // the hash of its resolution
	Values  values `json:"values"`

	Resolution *resolution `json:"resolution,omitempty"`

	Trial   int                `json:"trial"`
	Seed    uint64             `json:"seed,omitempty"`
	Wall    float64            `json:"wall_s,omitempty"`
	Figures map[string]float64 `json:"figures,omitempty"`
	// Unseeded tells that nothing in the trial was random.
	Unseeded bool `json:"unseeded,omitempty"`
}

// recorder appends to a record. Nothing is ever rewritten, so a crash or a full disk can only tear the last line.
type recorder struct {
	file    *os.File
	synced  time.Time
	syncing sync.WaitGroup
}

func openRecorder(path string) (*recorder, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	last := []byte{'\n'}
	if size, _ := file.Seek(0, io.SeekEnd); size > 0 {
		_, err = file.ReadAt(last, size-1)
	}
	if err == nil && last[0] != '\n' {
		_, err = file.WriteString("\n")
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &recorder{file: file, synced: time.Now()}, nil
}

func (r *recorder) append(e entry) error {
	e.Version = Version
	text, err := json.Marshal(e)
	if err != nil {
		return err
	}
	if _, err = r.file.Write(fmt.Appendf(nil, "{\"crc\":%d,\"entry\":%s}\n", crc32.ChecksumIEEE(text), text)); err != nil {
		return fmt.Errorf("%w; the trials recorded so far are safe, so make room and run the same command again", err)
	}
	if time.Since(r.synced) > time.Second {
		r.synced = time.Now()
		r.syncing.Go(func() { _ = r.file.Sync() }) // against a loss of power; close reports a disk that fails
	}
	return nil
}

func (r *recorder) close() error {
	r.syncing.Wait()
	return errors.Join(r.file.Sync(), r.file.Close())
}

// recordsIn lists the records in a folder, which need not exist.
func recordsIn(folder string) (paths []string, err error) {
	files, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, file := range files {
		if strings.HasPrefix(file.Name(), "trials") && strings.HasSuffix(file.Name(), ".jsonl") {
			paths = append(paths, filepath.Join(folder, file.Name()))
		}
	}
	return paths, nil
}

// readRecord visits the sound entries from a byte on. It returns where the last whole line ends, and the number of damaged ones.
func readRecord(path string, from int64, visit func(entry) error) (end int64, damaged int, err error) {
	const longestLine = 64 << 20
	file, err := os.Open(path)
	if err != nil {
		return from, 0, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	lines := bufio.NewScanner(io.NewSectionReader(file, from, 1<<62))
	lines.Buffer(nil, longestLine)
	lines.Split(func(data []byte, _ bool) (int, []byte, error) {
		length, token, err := bufio.ScanLines(data, false) // a line with no end may still be on its way
		from += int64(length)
		return length, token, err
	})
	for lines.Scan() {
		e, ok := parseLine(lines.Bytes())
		switch {
		case !ok:
			damaged++
		case e.Version != Version:
			return from, damaged, fmt.Errorf("%s has version %d, and this flowrun reads %d; upgrade flowrun", path, e.Version, Version)
		default:
			if err := visit(e); err != nil {
				return from, damaged, err
			}
		}
	}
	return from, damaged, lines.Err()
}

func parseLine(text []byte) (e entry, ok bool) {
	var l line
	ok = json.Unmarshal(text, &l) == nil && crc32.ChecksumIEEE(l.Entry) == l.CRC && json.Unmarshal(l.Entry, &e) == nil
	return e, ok
}
