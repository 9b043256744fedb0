package input

const MaxOpenFiles = maxOpenFiles
