; A leg burns three units, so the short way home runs dry and the van must pass the pump.
(define (domain fuel)
  (:requirements :typing :numeric-fluents)
  (:types van town)
  (:predicates (at ?v - van ?t - town) (road ?a ?b - town) (pump ?t - town))
  (:functions (fuel-level ?v - van))
  (:action drive
    :parameters (?v - van ?a ?b - town)
    :precondition (and (at ?v ?a) (road ?a ?b) (>= (fuel-level ?v) 3))
    :effect (and (not (at ?v ?a)) (at ?v ?b) (decrease (fuel-level ?v) 3)))
  (:action fill-up
    :parameters (?v - van ?t - town)
    :precondition (and (at ?v ?t) (pump ?t))
    :effect (assign (fuel-level ?v) 10)))

(define (problem home)
  (:domain fuel)
  (:objects v - van depot ford mill home - town)
  (:init (at v depot) (= (fuel-level v) 4) (pump mill)
    (road depot ford) (road depot mill) (road mill ford) (road ford home))
  (:goal (at v home)))
