PRAGMA application_id = 1380077400;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('n','2');
INSERT INTO "about" VALUES('space','[{"name": "level", "ordered": true, "default": 0, "range": [0, 3, 1]}, {"name": "lto", "ordered": false, "default": 0, "values": [false, true]}]');
INSERT INTO "about" VALUES('names','["level", "lto"]');
INSERT INTO "about" VALUES('noisy','true');
INSERT INTO "about" VALUES('budget','24');
INSERT INTO "about" VALUES('answers','"scores"');
INSERT INTO "about" VALUES('direction','"minimize"');
INSERT INTO "about" VALUES('algorithm','"auto"');
INSERT INTO "about" VALUES('with verdict','true');
INSERT INTO "about" VALUES('baseline','"0100"');
INSERT INTO "about" VALUES('origin','"0100"');
INSERT INTO "about" VALUES('seed','1');
INSERT INTO "about" VALUES('recommended','"0200"');
INSERT INTO "about" VALUES('plan','{"budget": 24, "is_noisy": true, "start": 0, "search_end": 12, "trim_end": 16, "end": 24, "stop": "budget", "winner": "0200", "candidate": "0200", "trimmed_from": null, "screening": 0, "look": 1}');
INSERT INTO "about" VALUES('refused','["0000"]');
INSERT INTO "about" VALUES('stop','"budget"');
INSERT INTO "about" VALUES('value','"81"');
INSERT INTO "about" VALUES('inherited','25');
INSERT INTO "about" VALUES('verdict','{"verdict": "gain", "summary": "Against the first setting, this setting scores 10.2 lower (11.3%) in a typical trial; 95% interval 7.17 to 13.3, from 6 fresh pairs of trials. 1 result came from elsewhere after the verdict, which stays as it was.", "gain": "10.2", "interval": ["7.17", "13.3"], "unit": "", "within_limits": true, "baseline": "0100", "rival": null}');
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "observations" VALUES(1,1,X'0100','90','search',NULL,0,NULL,NULL,2.94187000054080272093e-03,0);
INSERT INTO "observations" VALUES(2,2,X'0200','82','search',NULL,0,NULL,NULL,1.42463599968323251232e-03,0);
INSERT INTO "observations" VALUES(3,3,X'0101','93','search',NULL,0,NULL,NULL,1.28822299939201911911e-03,0);
INSERT INTO "observations" VALUES(4,4,X'0201','84','search',NULL,0,NULL,NULL,1.32596900039061438292e-03,0);
INSERT INTO "observations" VALUES(5,5,X'0200','80','search',NULL,0,NULL,NULL,1.26774199998180847615e-03,0);
INSERT INTO "observations" VALUES(6,6,X'0201','84','search',NULL,0,NULL,NULL,1.30687000000762054696e-03,0);
INSERT INTO "observations" VALUES(7,7,X'0001','104','search',NULL,0,NULL,NULL,1.18966500031092436984e-03,0);
INSERT INTO "observations" VALUES(8,8,X'0201','84','search',NULL,0,NULL,NULL,1.44656799966469407081e-03,0);
INSERT INTO "observations" VALUES(9,9,X'0201','85','search',NULL,0,NULL,NULL,1.3862689993402455002e-03,0);
INSERT INTO "observations" VALUES(10,10,X'0201','84','search',NULL,0,NULL,NULL,1.52553600037208525463e-03,0);
INSERT INTO "observations" VALUES(11,11,X'0201','83','search',NULL,0,NULL,NULL,1.50159999975585378706e-03,0);
INSERT INTO "observations" VALUES(12,12,X'0201','83','search',NULL,0,NULL,NULL,0.00136253399978159,0);
INSERT INTO "observations" VALUES(13,13,X'0100','91','verdict','{"pair": 0, "look": 1}',0,NULL,NULL,1.49856600000930484384e-03,0);
INSERT INTO "observations" VALUES(14,14,X'0200','80','verdict','{"pair": 0, "look": 1}',0,NULL,NULL,1.07580600069923093542e-03,0);
INSERT INTO "observations" VALUES(15,15,X'0200','81','verdict','{"pair": 1, "look": 1}',0,NULL,NULL,1.07784800002264091745e-03,0);
INSERT INTO "observations" VALUES(16,16,X'0100','91','verdict','{"pair": 1, "look": 1}',0,NULL,NULL,1.13410199992358684539e-03,0);
INSERT INTO "observations" VALUES(17,17,X'0100','92','verdict','{"pair": 2, "look": 1}',0,NULL,NULL,1.1939509995499975048e-03,0);
INSERT INTO "observations" VALUES(18,18,X'0200','80','verdict','{"pair": 2, "look": 1}',0,NULL,NULL,1.10973600021679885685e-03,0);
INSERT INTO "observations" VALUES(19,19,X'0200','82','verdict','{"pair": 3, "look": 1}',0,NULL,NULL,9.55205999161989893764e-04,0);
INSERT INTO "observations" VALUES(20,20,X'0100','91','verdict','{"pair": 3, "look": 1}',0,NULL,NULL,9.72531000115850474685e-04,0);
INSERT INTO "observations" VALUES(21,21,X'0200','81','verdict','{"pair": 4, "look": 1}',0,NULL,NULL,1.5221220000967150554e-03,0);
INSERT INTO "observations" VALUES(22,22,X'0100','92','verdict','{"pair": 4, "look": 1}',0,NULL,NULL,1.14248400041105924174e-03,0);
INSERT INTO "observations" VALUES(23,23,X'0100','90','verdict','{"pair": 5, "look": 1}',0,NULL,NULL,1.11263999951916048303e-03,0);
INSERT INTO "observations" VALUES(24,24,X'0200','82','verdict','{"pair": 5, "look": 1}',0,NULL,NULL,1.09046799934731097891e-03,0);
INSERT INTO "observations" VALUES(25,25,X'0001','500','added',NULL,0,NULL,NULL,NULL,0);
CREATE TABLE pending (
    trial INTEGER PRIMARY KEY, point BLOB NOT NULL, phase TEXT NOT NULL, note TEXT,
    revision INTEGER NOT NULL, instance TEXT, worker TEXT, started REAL
);
CREATE TABLE spaces (revision INTEGER PRIMARY KEY, about TEXT NOT NULL);
COMMIT;
