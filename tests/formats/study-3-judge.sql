PRAGMA application_id = 1380077400;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('space','[{"name": "size", "ordered": true, "default": 0, "values": [1, 2, 3, 4, 5]}, {"name": "font", "ordered": false, "default": 0, "values": ["serif", "sans", "mono"]}, {"name": "bold", "ordered": false, "default": 0, "values": [false, true]}]');
INSERT INTO "about" VALUES('names','["size", "font", "bold"]');
INSERT INTO "about" VALUES('args','{}');
INSERT INTO "about" VALUES('rules','["size < 5 or not bold"]');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('goal','{}');
INSERT INTO "about" VALUES('has instances','false');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('budget','23');
INSERT INTO "about" VALUES('failed previews','{"000000": "The command exited with status 3.\nno such font"}');
INSERT INTO "about" VALUES('skipped','[[3, "030101", "030000"]]');
INSERT INTO "about" VALUES('recommended','"000100"');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'000000',X'030101',-1);
INSERT INTO "comparisons" VALUES(2,X'030101',X'010201',1);
INSERT INTO "comparisons" VALUES(3,X'030101',X'040100',0);
INSERT INTO "comparisons" VALUES(4,X'030101',X'020200',-1);
INSERT INTO "comparisons" VALUES(5,X'030100',X'030201',1);
INSERT INTO "comparisons" VALUES(6,X'020100',X'030001',1);
INSERT INTO "comparisons" VALUES(7,X'020100',X'030200',1);
INSERT INTO "comparisons" VALUES(8,X'000100',X'010001',1);
INSERT INTO "comparisons" VALUES(9,X'020000',X'000101',0);
INSERT INTO "comparisons" VALUES(10,X'020100',X'000100',-1);
INSERT INTO "comparisons" VALUES(11,X'020100',X'000200',-1);
INSERT INTO "comparisons" VALUES(12,X'000000',X'030201',1);
INSERT INTO "comparisons" VALUES(13,X'040000',X'010201',0);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
COMMIT;
