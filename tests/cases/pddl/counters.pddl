; Counters go up and down by one, until each is below the next.
(define (domain counters)
  (:requirements :typing :numeric-fluents)
  (:types counter)
  (:functions (value ?c - counter) (top))
  (:action raise
    :parameters (?c - counter)
    :precondition (<= (+ (value ?c) 1) (top))
    :effect (increase (value ?c) 1))
  (:action lower
    :parameters (?c - counter)
    :precondition (>= (value ?c) 1)
    :effect (decrease (value ?c) 1)))

(define (problem four)
  (:domain counters)
  (:objects c0 c1 c2 c3 - counter)
  (:init (= (top) 8) (= (value c0) 6) (= (value c1) 4) (= (value c2) 2) (= (value c3) 0))
  (:goal (and (<= (+ (value c0) 1) (value c1)) (< (value c1) (value c2)) (> (value c3) (value c2)))))
