PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','4');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('algorithm','"knockout"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('switches','[["-O2", "-O0"], ["-flto", ""], ["-g", ""], ["--param a=2", ""]]');
INSERT INTO "about" VALUES('names','["Speed", "Speed", "-g", "--param a=2"]');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'00',X'40',-1);
INSERT INTO "comparisons" VALUES(2,X'40',X'C0',1);
INSERT INTO "comparisons" VALUES(3,X'40',X'50',0);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
COMMIT;
