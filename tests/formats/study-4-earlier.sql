PRAGMA application_id = 1380077400;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "threads", "ordered": true, "default": 0, "values": [1, 2, 4, 8]}, {"name": "opt", "ordered": false, "default": 0, "values": ["-O2", "-O3"]}]');
INSERT INTO "about" VALUES('names','["threads", "opt"]');
INSERT INTO "about" VALUES('noisy','false');
INSERT INTO "about" VALUES('budget','3');
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('with verdict','false');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('recommended','"0301"');
INSERT INTO "about" VALUES('value','"1.0"');
INSERT INTO "about" VALUES('stop','"budget"');
CREATE TABLE earlier (id INTEGER PRIMARY KEY, name TEXT NOT NULL, trials TEXT NOT NULL);
INSERT INTO "earlier" VALUES(1,'old.csv','[{"setting": {"threads": 16, "opt": "-O3"}, "ranks": {"score": 2}, "group": 0, "is_cut": false}, {"setting": {"threads": 4, "opt": "-O3"}, "ranks": {"score": 3}, "group": 0, "is_cut": false}, {"setting": {"threads": 2, "opt": "-O2"}, "ranks": {"score": 4}, "group": 0, "is_cut": false}, {"setting": {"threads": 1, "opt": "-O2"}, "ranks": {"score": 5}, "group": 0, "is_cut": false}, {"setting": {"threads": 4}, "ranks": {}, "group": 0, "is_cut": false}]');
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0, rival BLOB
);
INSERT INTO "observations" VALUES(1,1,X'0301','1.0','search',NULL,0,NULL,NULL,2.00137999854632653295e-04,0,NULL);
INSERT INTO "observations" VALUES(2,2,X'0001','8.0','search',NULL,0,NULL,NULL,1.77114000052824849262e-04,0,NULL);
INSERT INTO "observations" VALUES(3,3,X'0300','2.0','search',NULL,0,NULL,NULL,1.10104000214050756767e-04,0,NULL);
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
, rival BLOB);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
CREATE VIEW comparisons AS
    SELECT id, point AS a, rival AS b, CAST(score AS INTEGER) AS sign FROM observations
    WHERE rival IS NOT NULL AND score != 'null';
COMMIT;
