package openapi

// A Shelf keeps documents, with the types that were made of them, from one load to the next. The zero value is ready.
// It is not safe for concurrent use.
type Shelf struct {
	// Stamp returns something that changes whenever a file does. If it is nil, no file is read twice.
	Stamp func(file string) string

	kept map[string]kept
}

type kept struct {
	*Document
	stamps map[string]string // of each file, from before it was read
}

// Open returns the document in a file, which it reads unless neither that nor a file that it refers to has changed.
func (s *Shelf) Open(name string, files Files) (*Document, error) {
	k := s.kept[name]
	for file, stamp := range k.stamps {
		if s.Stamp(file) != stamp {
			k = kept{}
		}
	}
	if k.stamps == nil {
		k.stamps = map[string]string{}
	}
	if s.Stamp != nil {
		files = stamping{files, s.Stamp, k.stamps}
	}
	if k.Document == nil {
		var err error
		if k.Document, err = Open(name, files); err != nil {
			delete(s.kept, name)
			return nil, err
		}
	}
	if s.kept == nil {
		s.kept = map[string]kept{}
	}
	k.files = files
	s.kept[name] = k
	return k.Document, nil
}

type stamping struct {
	Files
	stamp  func(string) string
	stamps map[string]string
}

func (s stamping) ReadText(name string) ([]byte, error) {
	s.stamps[name] = s.stamp(name)
	return s.Files.ReadText(name)
}
