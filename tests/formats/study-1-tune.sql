PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"a command''s numbers"');
INSERT INTO "about" VALUES('n','4');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('switches','[["-O2", "-O0"], ["-flto", ""], ["-g", ""], ["--param a=2", ""]]');
INSERT INTO "about" VALUES('names','["Speed", "Speed", "-g", "--param a=2"]');
INSERT INTO "about" VALUES('command','["sh", "-c", "case \"$*\" in *-g*) exit 1;; esac; echo $#.5", "_", "{}"]');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
INSERT INTO "observations" VALUES(1,1,X'00','{"decimal": "1.5"}');
INSERT INTO "observations" VALUES(2,2,X'80','{"decimal": "1.5"}');
INSERT INTO "observations" VALUES(3,3,X'40','{"decimal": "2.5"}');
INSERT INTO "observations" VALUES(4,4,X'20','null');
INSERT INTO "observations" VALUES(5,5,X'10','{"decimal": "3.5"}');
INSERT INTO "observations" VALUES(6,6,X'50','{"decimal": "4.5"}');
COMMIT;
