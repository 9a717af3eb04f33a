PRAGMA application_id = 1380077400;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('answers','"a command''s times"');
INSERT INTO "about" VALUES('n','3');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('switches','[["-a", ""], ["-b", ""], ["-c", ""]]');
INSERT INTO "about" VALUES('names','["-a", "-b", "-c"]');
INSERT INTO "about" VALUES('command','["sh", "-c", "case \"$*\" in *-b*) ;; *) sleep 0.05;; esac", "_", "{}"]');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
INSERT INTO "observations" VALUES(1,1,X'00','{"decimal": "0.059574"}');
INSERT INTO "observations" VALUES(2,2,X'00','{"decimal": "0.059812"}');
INSERT INTO "observations" VALUES(3,3,X'00','{"decimal": "0.055326"}');
INSERT INTO "observations" VALUES(4,4,X'80','{"decimal": "0.071659"}');
INSERT INTO "observations" VALUES(5,5,X'40','{"decimal": "0.003707"}');
INSERT INTO "observations" VALUES(6,6,X'20','{"decimal": "0.060473"}');
INSERT INTO "observations" VALUES(7,7,X'00','{"decimal": "0.071699"}');
INSERT INTO "observations" VALUES(8,8,X'40','{"decimal": "0.004289"}');
INSERT INTO "observations" VALUES(9,9,X'40','{"decimal": "0.009723"}');
INSERT INTO "observations" VALUES(10,10,X'40','{"decimal": "0.009365"}');
INSERT INTO "observations" VALUES(11,11,X'40','{"decimal": "0.006923"}');
INSERT INTO "observations" VALUES(12,12,X'60','{"decimal": "0.001111"}');
COMMIT;
