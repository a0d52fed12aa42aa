// Package canary tests that Weft prints no secret, whichever attribute holds it. It has only tests.
//
// A canary is a word that occurs nowhere else, such as Cnry00042Zq. The tests put a different one in each place of a
// configuration, as a secret, and search what Weft prints. A canary that turns up names the attribute that leaked it.
//
//   - TestRunningConfigurations gives the valid configurations in testdata to the real binary. It searches the output of
//     each command, the language server, the admin listener, the log, the spans and the replies, while the backends
//     answer, fail and hang up. It also writes the canaries out as literals, which the search must then find.
//   - TestEveryAttributeInEveryShape gives each attribute of the schema a canary in many shapes, most of them wrong for
//     it, and searches the diagnostics. If the configuration loads, it searches the plans and the OpenAPI document too.
//   - TestMistakesAroundVariables searches the diagnostics of broken files of values, failed validations and disabled blocks.
//   - TestEveryAttributeIsCovered fails for an attribute that has neither a canary in testdata nor an excuse.
//
// The files in testdata are Go templates of HCL with two more functions, which the tests replace before Weft reads them:
//
//	canary()                 a secret that is one canary
//	canary("/users/@")       a secret with that text, and a canary in place of the @
//	canary("@", "name")      the same canary wherever that name is given; a leak is put down to its first place
//	canary_file("cert.pem")  a secret that is the name of a copy of that file, with a canary in the name
//
// When you add an attribute, give it a canary in testdata. If it cannot hold free text, name it in excuses_test.go.
package canary
