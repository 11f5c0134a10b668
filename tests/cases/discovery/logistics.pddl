; Trucks keep to their cities, and aeroplanes fly between airports. There are no types.
(define (domain logistics)
  (:predicates (parcel ?p) (truck ?t) (plane ?a) (place ?l) (airport ?l) (city ?c)
               (in-city ?l ?c) (at ?x ?l) (in ?p ?v))
  (:action load-truck
    :parameters (?p ?t ?l)
    :precondition (and (parcel ?p) (truck ?t) (place ?l) (at ?t ?l) (at ?p ?l))
    :effect (and (not (at ?p ?l)) (in ?p ?t)))
  (:action load-plane
    :parameters (?p ?a ?l)
    :precondition (and (parcel ?p) (plane ?a) (place ?l) (at ?a ?l) (at ?p ?l))
    :effect (and (not (at ?p ?l)) (in ?p ?a)))
  (:action unload-truck
    :parameters (?p ?t ?l)
    :precondition (and (parcel ?p) (truck ?t) (place ?l) (at ?t ?l) (in ?p ?t))
    :effect (and (not (in ?p ?t)) (at ?p ?l)))
  (:action unload-plane
    :parameters (?p ?a ?l)
    :precondition (and (parcel ?p) (plane ?a) (place ?l) (at ?a ?l) (in ?p ?a))
    :effect (and (not (in ?p ?a)) (at ?p ?l)))
  (:action drive
    :parameters (?t ?from ?to ?c)
    :precondition (and (truck ?t) (place ?from) (place ?to) (city ?c) (at ?t ?from)
                       (in-city ?from ?c) (in-city ?to ?c))
    :effect (and (not (at ?t ?from)) (at ?t ?to)))
  (:action fly
    :parameters (?a ?from ?to)
    :precondition (and (plane ?a) (airport ?from) (airport ?to) (at ?a ?from))
    :effect (and (not (at ?a ?from)) (at ?a ?to))))
