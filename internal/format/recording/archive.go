package recording

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/flowrun-dsp/flowrun/internal/format/sigmf"
)

const (
	archiveName   = "SigMF archive"
	archiveSuffix = ".sigmf"
	maxMembers    = 100_000
)

// member is a file in an archive.
type member struct {
	name        string
	start, size int64
}

// openArchive reads a recording where it lies in a tar file. Nothing is unpacked.
func openArchive(s source) (*Recording, error) {
	archive, wanted := s.path, s.Member
	members, err := listMembers(io.NewSectionReader(s.file, 0, s.size))
	if err != nil {
		return nil, fmt.Errorf("%s is not a SigMF archive, which is a plain tar file (%w); unpack it, and name the metadata", archive, err)
	}
	var names []string
	metas := slices.DeleteFunc(slices.Clone(members), func(m member) bool {
		// macOS adds a hidden companion to each file.
		if !strings.HasSuffix(m.name, sigmf.MetaSuffix) || strings.HasPrefix(path.Base(m.name), "._") {
			return true
		}
		names = append(names, sigmf.Stem(m.name))
		return wanted != "" && wanted != sigmf.Stem(m.name) && wanted != sigmf.Stem(path.Base(m.name))
	})
	switch {
	case len(names) == 0:
		return nil, fmt.Errorf("%s holds no %s file; if it is no SigMF archive, unpack it and name the recording", archive, sigmf.MetaSuffix)
	case len(metas) != 1:
		return nil, fmt.Errorf("%s holds the recordings %q; name one as the source's member", archive, names[:min(len(names), 20)])
	}
	where := archive + ":" + metas[0].name
	meta, err := sigmf.ReadMeta(where, io.NewSectionReader(s.file, metas[0].start, metas[0].size))
	if err != nil {
		return nil, err
	}
	name, err := dataName(meta, metas[0].name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", archive, err)
	}
	name = path.Join(path.Dir(metas[0].name), name)
	i := slices.IndexFunc(members, func(m member) bool { return m.name == name })
	if i < 0 && meta.Global.MetadataOnly {
		return nil, metadataOnly(where, path.Base(name))
	}
	if i < 0 {
		return nil, fmt.Errorf("%s lacks %s, or holds it as a link or a sparse file; pack it again", archive, name)
	}
	r, err := newSigMF(meta, archiveName, archive)
	if err != nil {
		return nil, err
	}
	r.layOutDataset(members[i].start, min(members[i].size, s.size-members[i].start))
	return r, nil
}

// listMembers lists the plain files. An archive that is cut short keeps those that it has.
func listMembers(file *io.SectionReader) (members []member, err error) {
	for reader := tar.NewReader(file); len(members) < maxMembers; {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) && len(members) > 0 {
			return members, nil
		} else if err != nil {
			return nil, err
		}
		start, _ := file.Seek(0, io.SeekCurrent)
		if header.Typeflag == tar.TypeReg && header.PAXRecords["GNU.sparse.major"]+header.PAXRecords["GNU.sparse.size"] == "" {
			members = append(members, member{path.Clean(header.Name), start, header.Size})
		}
	}
	return nil, fmt.Errorf("it has over %d files", maxMembers)
}
