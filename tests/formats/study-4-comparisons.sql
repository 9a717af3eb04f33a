PRAGMA application_id = 1380077400;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "font", "ordered": false, "default": 0, "values": ["serif", "sans", "mono"]}, {"name": "size", "ordered": true, "default": 0, "values": [10, 12, 14]}]');
INSERT INTO "about" VALUES('names','["font", "size"]');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('budget','4');
INSERT INTO "about" VALUES('answers','"comparisons"');
INSERT INTO "about" VALUES('direction','"maximize"');
INSERT INTO "about" VALUES('algorithm','"taste"');
INSERT INTO "about" VALUES('with verdict','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('recommended','"0102"');
INSERT INTO "about" VALUES('stop','"budget"');
CREATE TABLE earlier (id INTEGER PRIMARY KEY, name TEXT NOT NULL, trials TEXT NOT NULL);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0, rival BLOB
);
INSERT INTO "observations" VALUES(1,1,X'0202','1','search',NULL,0,NULL,NULL,NULL,0,X'0200');
INSERT INTO "observations" VALUES(2,2,X'0202','0','search',NULL,0,NULL,NULL,NULL,0,X'0002');
INSERT INTO "observations" VALUES(3,3,X'0202','-1','search',NULL,0,NULL,NULL,NULL,0,X'0102');
INSERT INTO "observations" VALUES(4,4,X'0102','1','search',NULL,0,NULL,NULL,NULL,0,X'0101');
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
, rival BLOB);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
CREATE VIEW comparisons AS
    SELECT id, point AS a, rival AS b, CAST(score AS INTEGER) AS sign FROM observations
    WHERE rival IS NOT NULL AND score != 'null';
COMMIT;
