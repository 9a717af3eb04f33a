PRAGMA application_id = 1380077400;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('space','[{"name": "opt", "values": ["-O2", "-O3", "-Os"], "ordered": false, "default": 0}, {"name": "size", "range": [0, 100000, 1], "ordered": true, "default": 0}, {"name": "cc", "values": ["gcc"], "ordered": false, "default": 0}, {"name": "layers", "values": ["(8,)", "(8, 4)", null], "ordered": false, "default": 0}]');
INSERT INTO "about" VALUES('names','["opt", "size", "layers"]');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('batch','2');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT
);
INSERT INTO "observations" VALUES(1,1,X'000000007011010000000000','5','search',NULL);
INSERT INTO "observations" VALUES(2,2,X'010000000000000001000000','2.5','search',NULL);
INSERT INTO "observations" VALUES(3,3,X'020000000201000002000000','null','search',NULL);
COMMIT;
