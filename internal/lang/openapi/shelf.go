package openapi

// A Shelf keeps documents, with the types that were made of them, from one load to the next. The zero value is ready.
// It is not safe for concurrent use.
type Shelf struct {
	// Stamp returns something that changes whenever a file does. If it is nil, no file is read twice.
	Stamp func(file string) string

	documents map[string]shelved
}

type shelved struct {
	*Document
	stamps map[string]string // of each file, from before it was read
}

// Open returns the document in a file. It reads the file again only if that file, or a file that it refers to, has changed.
func (s *Shelf) Open(name string, files Files) (*Document, error) {
	k := s.documents[name]
	for file, stamp := range k.stamps {
		if s.Stamp(file) != stamp {
			k = shelved{}
		}
	}
	if k.stamps == nil {
		k.stamps = map[string]string{}
	}
	if s.Stamp != nil {
		files = stampingFiles{files, s.Stamp, k.stamps}
	}
	if k.Document == nil {
		var err error
		if k.Document, err = Open(name, files); err != nil {
			delete(s.documents, name)
			return nil, err
		}
	}
	if s.documents == nil {
		s.documents = map[string]shelved{}
	}
	k.files = files
	s.documents[name] = k
	return k.Document, nil
}

type stampingFiles struct {
	Files
	stamp  func(string) string
	stamps map[string]string
}

func (s stampingFiles) ReadText(name string) ([]byte, error) {
	s.stamps[name] = s.stamp(name)
	return s.Files.ReadText(name)
}
