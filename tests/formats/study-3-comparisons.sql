PRAGMA application_id = 1380077400;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "font", "ordered": false, "default": 0, "values": ["serif", "sans", "mono"]}, {"name": "size", "ordered": true, "default": 0, "values": [10, 12, 14]}]');
INSERT INTO "about" VALUES('names','["font", "size"]');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('goal','{}');
INSERT INTO "about" VALUES('has instances','false');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('budget','4');
INSERT INTO "about" VALUES('skipped','[]');
INSERT INTO "about" VALUES('recommended','"0102"');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'0202',X'0200',1);
INSERT INTO "comparisons" VALUES(2,X'0202',X'0002',0);
INSERT INTO "comparisons" VALUES(3,X'0202',X'0102',-1);
INSERT INTO "comparisons" VALUES(4,X'0102',X'0101',1);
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
