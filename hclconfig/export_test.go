package hclconfig

// For the tests of the manual, which import packages that import this one.

const AnyRoute = anyRoute

var KeyFiles = keyFiles
