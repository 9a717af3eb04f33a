PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('algorithm','"knockout"');
INSERT INTO "about" VALUES('noisy','false');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'40',X'00',1);
INSERT INTO "comparisons" VALUES(2,X'40',X'C0',-1);
INSERT INTO "comparisons" VALUES(3,X'C0',X'E0',-1);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
COMMIT;
