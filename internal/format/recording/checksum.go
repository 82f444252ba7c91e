package recording

import (
	"context"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// checksum is SigMF's core:sha512, of a dataset that lies in a file.
type checksum struct {
	path        string
	start, size int64
	want        string
}

func (c checksum) verify(ctx context.Context) error {
	want := strings.ToLower(c.want)
	file, err := os.Open(c.path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it was only read
	hash := sha512.New()
	dataset := io.NewSectionReader(file, c.start, c.size)
	buffer := make([]byte, 1<<18)
	for err == nil {
		var n int
		n, err = dataset.Read(buffer)
		hash.Write(buffer[:n])
		if err == nil {
			err = ctx.Err()
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if got := hex.EncodeToString(hash.Sum(nil)); got != want {
		return fmt.Errorf("the checksum of %s is wrong: core:sha512 is %.16s…, and the samples give %.16s…; they are damaged, cut or edited, so copy them again", c.path, want, got)
	}
	return nil
}
