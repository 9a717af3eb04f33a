PRAGMA application_id = 1380077400;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "depth", "ordered": false, "default": 0, "values": [8, null, 2, 4]}, {"name": "wide", "ordered": true, "default": 0, "values": [0, 1]}]');
INSERT INTO "about" VALUES('names','["depth", "wide"]');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('goal','{}');
INSERT INTO "about" VALUES('has instances','false');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('budget','5');
INSERT INTO "about" VALUES('verdict','null');
INSERT INTO "about" VALUES('recommended','"0200"');
INSERT INTO "about" VALUES('value','"2"');
INSERT INTO "about" VALUES('ended without a score','false');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "observations" VALUES(1,1,X'0200','2','search',NULL,0,NULL,NULL,1.84304999493178911507e-04,0);
INSERT INTO "observations" VALUES(2,2,X'0201','3','search',NULL,0,NULL,NULL,1.59368999447906389832e-04,0);
INSERT INTO "observations" VALUES(3,3,X'0000','8','search',NULL,0,NULL,NULL,1.1909400018339511007e-04,0);
INSERT INTO "observations" VALUES(4,4,X'0001','9','search',NULL,0,NULL,NULL,1.38679999508894979953e-04,0);
INSERT INTO "observations" VALUES(5,5,X'0100','30','search',NULL,0,NULL,NULL,1.31106000480940565466e-04,0);
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
COMMIT;
