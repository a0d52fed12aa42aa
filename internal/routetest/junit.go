package routetest

import (
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"strings"
)

type junitTotals struct {
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Time     float64 `xml:"time,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitTotals
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitTotals
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Details string `xml:",chardata"`
}

// WriteJUnit saves the results in the XML format that CI systems read, with a suite for each test file.
func (results Results) WriteJUnit(path string) error {
	var report junitReport
	var suite *junitSuite
	for _, r := range results {
		file := filepath.ToSlash(r.Range.Filename)
		if suite == nil || suite.Name != file {
			suite = &junitSuite{Name: file}
			report.Suites = append(report.Suites, suite)
		}
		c := junitCase{Name: r.Name, Class: file, File: file, Line: r.Range.Start.Line}
		c.Time = toMillisecond(r.Duration.Seconds())
		if len(r.Failures) > 0 {
			first, _, _ := strings.Cut(r.Failures[0].Text, "\n")
			c.Failure = &junitFailure{Message: displayed(strings.TrimSuffix(first, ":")), Details: r.Details()}
		}
		suite.Cases = append(suite.Cases, c)
		suite.add(c)
		report.add(c)
	}
	body, err := xml.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(xml.Header+string(body)+"\n"), 0o666)
}

func (t *junitTotals) add(c junitCase) {
	t.Tests++
	t.Time = toMillisecond(t.Time + c.Time)
	if c.Failure != nil {
		t.Failures++
	}
}

// toMillisecond rounds seconds, which also keeps an exponent out of the XML.
func toMillisecond(seconds float64) float64 { return math.Round(seconds*1000) / 1000 }
