CREATE DATABASE cinema;
USE cinema;

CREATE USER boxoffice IDENTIFIED BY '@password';
GRANT ALL ON cinema.* TO boxoffice;
GRANT REPLICATION SLAVE ON *.* TO boxoffice;

CREATE TABLE screenings (screening_no INT PRIMARY KEY, title TEXT, starts DATETIME, synopsis TEXT)
  SELECT seq screening_no, CONCAT('Film ', seq) title, NOW() + INTERVAL seq HOUR starts, REPEAT(MD5(seq), 20) synopsis
  FROM seq_1_to_1000;
CREATE TABLE members (member_no INT PRIMARY KEY, nickname TEXT, points INT)
  SELECT seq member_no, CONCAT('member', seq) nickname, 0 points FROM seq_1_to_1000;
CREATE TABLE seats (seat_no INT PRIMARY KEY, taken INT) SELECT seq seat_no, 0 taken FROM seq_1_to_1000;
CREATE TABLE tickets (ticket_no SERIAL, member_no INT, seat_no INT);

-- Slow without loading the machine, and without saying so on the wire.
CREATE VIEW takings AS SELECT COUNT(*) + SLEEP(3) total FROM seats;
