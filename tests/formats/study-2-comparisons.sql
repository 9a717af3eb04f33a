PRAGMA application_id = 1380077400;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "font", "values": ["serif", "sans", "mono"], "ordered": false, "default": 0}, {"name": "size", "values": [10, 12, 14], "ordered": true, "default": 1}]');
INSERT INTO "about" VALUES('names','["font", "size"]');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('recommended','"0002"');
INSERT INTO "about" VALUES('skipped','[]');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
INSERT INTO "comparisons" VALUES(1,X'0001',X'0002',-1);
INSERT INTO "comparisons" VALUES(2,X'0002',X'0201',1);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT
);
COMMIT;
