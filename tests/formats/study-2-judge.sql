PRAGMA application_id = 1380077400;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('space','[{"name": "size", "values": [1, 2, 3, 4, 5], "ordered": true, "default": 0}, {"name": "font", "values": ["serif", "sans", "mono"], "ordered": false, "default": 0}, {"name": "bold", "values": [false, true], "ordered": false, "default": 0}]');
INSERT INTO "about" VALUES('names','["size", "font", "bold"]');
INSERT INTO "about" VALUES('args','{}');
INSERT INTO "about" VALUES('rules','["size < 5 or not bold"]');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('skipped','[[1, "030101", "010201"]]');
INSERT INTO "about" VALUES('recommended','"030201"');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'000000',X'030101',-1);
INSERT INTO "comparisons" VALUES(2,X'030101',X'030200',0);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT
);
COMMIT;
