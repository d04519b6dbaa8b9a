// Whoever may read a folder may read the folders in it.
sig User {}
sig Folder { parent: lone Folder, readers: set User }

fact { no f: Folder | f in f.^parent }
fact { all f: Folder | f.parent.readers in f.readers }

// False: a folder can be shared on its own.
check ParentIsReadable { all f: Folder | some f.parent implies f.readers in f.parent.readers } expect 1

// True, however many users and folders there are.
check AccessIsInherited { all f: Folder | f.^parent.readers in f.readers }
